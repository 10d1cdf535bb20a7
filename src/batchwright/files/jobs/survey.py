"""Finding a list's table, its rows and its columns, those beside it, and what must be asked."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from batchwright.files.formats.grid import Grid
from batchwright.files.jobs.recipes import match_recipes
from batchwright.files.jobs.side_tables import SideTable, open_side_table, own_choices, sheet_named
from batchwright.files.routes import matching as steps
from batchwright.files.shop.shop_file import JOB_DEFAULTS, flattened
from batchwright.files.tables import doubts
from batchwright.files.tables.headers import quoted
from batchwright.files.tables.layout import refuse_late_header
from batchwright.files.tables.matching import unknown_field
from batchwright.files.tables.table import Table
from batchwright.files.tables.vocabulary import LOOK_ALIKES, PER_PIECE, STEP_FIELD_OF
from batchwright.model.errors import InputError, refuse, shown
from batchwright.model.exact import whole_setting

if TYPE_CHECKING:
    from batchwright.files.formats.workbooks.book import Workbook

_OF_STEPS = ("run_time", "min_wait", "max_wait", "next_step")


class Survey:
    def __init__(
        self,
        content: "Grid | Workbook",
        options: Mapping[str, Any],
        edits: Mapping[tuple[int, int], str],
    ) -> None:
        self._options, self._chosen = options, dict(options["columns"])
        self._book = book = None if isinstance(content, Grid) else content
        self.recipes: SideTable | None = None
        self.routing: SideTable | None = None
        self._questions: list[str] = []
        refuse([fault for field in options["units"] if (fault := unknown_field("--unit", field))])
        if isinstance(content, Grid):
            grid = content
        elif "sheet" in options:
            grid = content.grid(str(options["sheet"]))
        else:
            taken = [sheet_named(book, options.get(kind)) for kind in ("recipes", "routes")]
            grid = content.job_sheet(self._chosen, [name for name in taken if name])
        _apply(edits, grid)
        self.table = Table(grid, self._chosen, self._numbers("keep_rows"))

    @property
    def is_by_row(self) -> bool:
        return bool(self.table.matching.columns.keys() & {"sequence", "step"})

    def _numbers(self, name: str) -> list[int]:
        return [whole_setting(name, number, 0) for number in self._options[name]]

    def match(self, mark: str | None) -> None:
        options, table, chosen = self._options, self.table, self._chosen
        table.skip(self._numbers("skip_rows"))
        if "recipes" in options:
            self._open_recipes()
        if "routes" in options:
            self.routing = open_side_table(
                "routes",
                options,
                self._book,
                lambda t: steps.match_routing(t, options, table.matching),
            )
            self._leave_to(self.routing, "route")
        self._find_steps()
        for header in table.headers if options.get("priorities") else ():
            if LOOK_ALIKES["priority"].search(" ".join(header.words)):
                chosen.setdefault("priority", header.text)
        table.matching.match(chosen, options["ignore_columns"], options["units"])
        table.drop_non_jobs(mark, bool(options.get("skip_hidden")))
        for condition in options["where"]:
            table.select(str(condition))
        table.drop_empty_orders()

    def _open_recipes(self) -> None:
        headers, chosen = self.table.headers, self._chosen
        own = next((header.text for header in headers if header.field == "family"), None)
        self.recipes = open_side_table(
            "recipes",
            self._options,
            self._book,
            lambda t: match_recipes(t, self._options, chosen.get("family", own)),
        )
        self._leave_to(self.recipes, "family")
        key = self.recipes.table.matching.columns["family"][0]
        if own is None and any(header.is_called(key.text) for header in headers):
            chosen.setdefault("family", key.text)

    def _leave_to(self, side: SideTable, key: str) -> None:
        """The chosen columns that only that table has."""
        own = own_choices(self.table, self._chosen)
        for field in side.table.matching.columns.keys() - own.keys() - {key}:
            self._chosen.pop(field, None)

    def _find_steps(self) -> None:
        table, chosen, options = self.table, self._chosen, self._options
        found = steps.step_columns(table.matching, chosen, options["ignore_columns"])
        resumes = {field: found[field] for field in found.keys() & {"next_step"}}
        if self.routing or (options.get("steps") and not chosen.keys() & {"sequence", "step"}):
            route = steps.route_column(table, self.routing and self.routing.table, chosen)
            if route is not None and "route" not in chosen:
                chosen["route"] = route.text
            if "route" in chosen or self.routing:
                steps.adopt(table, resumes)
                return
        if any(field.startswith("steps.") for field in chosen):
            steps.adopt(table, resumes)
            return
        found.pop("route", None)
        told = chosen.keys() & {"sequence", "step"}
        field = next(iter(told or [f for f in ("sequence", "step") if f in found]), None)
        if field is None:
            return
        step = table.matching.find(chosen[field], field)[0] if told else found[field]
        order = steps.order_column(table, step)
        if told or (order and "sequence" in found and "machines" in found):
            if (
                "run_time" in found
                and not any(
                    h.field == "duration"
                    for h in table.headers
                    if h.position != found["run_time"].position
                )
                and not PER_PIECE.search(found["run_time"].text.casefold())
                and "setup" not in found
            ):
                del found["run_time"]  # the only time in a list of orders is a duration, as ever
            steps.adopt(table, found)
            chosen |= {"id": order.text} if order and "id" not in chosen else {}
        elif order:
            self._questions.append(steps.routing_question(order, field, step))

    def offered(self, kind: str) -> list[str]:
        """Sheets of recipes or of routes."""
        book = self._book
        sheets = (
            []
            if book is None
            else book.recipe_sheets()
            if kind == "recipes"
            else book.routing_sheets()
        )
        return [name for name in sheets if name != self.table.grid.sheet]

    def questions(self, capacity: float) -> list[str]:
        options, matching = self._options, self.table.matching
        sides = (side.table.matching.columns for side in (self.recipes, self.routing) if side)
        supplied = {field for field in JOB_DEFAULTS if field in options}.union(
            matching.columns, *sides
        )
        for table in (
            t for key in ("families", "priorities") for t in options.get(key, {}).values()
        ):
            supplied |= flattened(table).keys() if isinstance(table, Mapping) else set()
        routed = any(
            f in ("route", "sequence", "step") or f.startswith("steps.") for f in matching.columns
        )
        found = self._questions + [
            q
            for q in doubts.questions(matching)
            if not (routed and "duration=" in q and not self.is_by_row)
        ]
        if self.recipes and "family" not in {
            *matching.columns,
            *(self.routing.table.matching.columns if self.routing else ()),
        }:
            found.append("the recipes need each job's family; name it with --column family=HEADER")
        if self.routing and "route" not in matching.columns:
            found.append("the routes need each order's part; name it with --column route=HEADER")
        if self.is_by_row and "id" not in matching.columns:
            found.append("steps need their order's number; name it with --column id=HEADER")
        found += [
            f"--column {f} is for orders with steps"
            for f in _OF_STEPS
            if f in matching.columns and not routed
        ]
        if "size" not in supplied:
            asked = "\n".join(found)
            found += [
                q
                for q in doubts.size_questions(matching, capacity)
                if q.rpartition(" with ")[2] not in asked
            ]
        if "due" not in supplied and (
            supplied & {"late_cost", "late_fee"} or options.get("on_time")
        ):
            found += doubts.date_questions(matching)
        timed = routed or self.routing or any(field.startswith("duration") for field in supplied)
        if not timed and not any("duration=" in question for question in found):
            found.append(self._no_duration())
        return found

    def _no_duration(self) -> str:
        table, matching = self.table, self.table.matching
        refuse_late_header(table.grid, self._chosen)
        if not table.rows and not table.provenance.left_out:
            raise InputError(
                "the list has no rows; it needs a header, and below it a row for each job"
            )
        found = ", ".join(shown(header.text) for header in matching.headers[:12] if header.text)
        sources = [
            f"--{kind} {quoted(sheet)}"
            for kind in ("routes", "recipes")
            for sheet in self.offered(kind)
        ]
        by_part = any(STEP_FIELD_OF.get(header.key) == "route" for header in table.headers)
        source = sources[0] if sources else "--recipes FILE" + " or --routes FILE" * by_part
        name = likely.quoted if (likely := doubts.likely_duration(matching)) else "HEADER"
        return (
            f"no duration column among {found}; name it with --column duration={name}, "
            f"take durations from {source}, or give all jobs one with --duration"
        )

    def run_time_questions(self) -> list[str]:
        """For orders of several pieces. Beside a setup or a duration, a run time is per piece."""
        columns = self.routing.table.matching.columns if self.routing else {}
        for header in (
            columns.get("run_time", ()) if "run_time" not in self._options["columns"] else ()
        ):
            clear = (
                header.text == "run_time"
                or PER_PIECE.search(header.text.casefold())
                or header.key not in ("runtime", "run", "runhours")
            )
            if not clear and not columns.keys() & {"duration", "setup"}:
                return [
                    f"is {shown(header.text)} the time for each piece, or for the whole lot? Say "
                    f"--column run_time={header.quoted} or --column duration={header.quoted}"
                ]
        return []


def _apply(edits: Mapping[tuple[int, int], str], grid: Grid) -> None:
    index_of = {grid.number(index): index for index in range(len(grid.rows))} if edits else {}
    for (number, position), text in edits.items():
        if number in index_of and 0 <= position < 20_000:
            row = list(grid.rows[index_of[number]])
            row += [None] * (position + 1 - len(row))
            row[position] = text or None
            grid.rows[index_of[number]] = row
            grid.merged_down.discard((index_of[number], position))
