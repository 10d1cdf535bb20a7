"""The shop, and the files from which its orders were read."""

from collections import defaultdict
from datetime import datetime
from fractions import Fraction
from typing import Any, Literal
from zoneinfo import ZoneInfo

from batchwright.model.clock import SECONDS_IN, usual_zone
from batchwright.model.exact import to_fraction
from batchwright.record.state.entities import Entity, Value

THE_SHOP = "the shop"  # the id of the one `Shop`, and of its `Sources`
TableKind = Literal["orders", "routes", "recipes", "changeovers", "people"]
Hours = tuple[str | tuple[datetime, datetime], ...]  # weekly ones are text


class Rules(Value):
    """The shop file as it was read, in terms that hold whatever time 0 is."""

    settings: dict[str, Any]  # of an instance, but for those below and the pins
    calendars: dict[str, dict[str, Hours]] = {}  # by machine, and by its field
    attendance: dict[str, dict[str, Hours]] = {}  # the same by person
    horizon: datetime | int | None = None  # or so many seconds ahead
    size_unit: str = ""
    late_cost: Fraction = Fraction()  # for an hour, of a promised order that has no price
    late_fee: Fraction = Fraction()

    @property
    def machines(self) -> dict[str, dict[str, Any]]:
        return {machine["name"]: machine for machine in self.settings["machines"]}

    @property
    def people(self) -> dict[str, dict[str, Any]]:
        return {person["name"]: person for person in self.settings.get("people", ())}

    @property
    def seconds_a_unit(self) -> int:
        return SECONDS_IN[self.settings["time_unit"]]

    def setup_seconds(self, machine: str) -> int:
        setup = self.machines[machine].get("setup", self.settings["setup"])
        return int(to_fraction(setup) * self.seconds_a_unit)


class Shop(Entity):
    """It has no `rules` until it has been described in full."""

    table = "shops"
    id: str = THE_SHOP
    file: dict[str, Any] = {}
    rules: Rules | None = None
    people_of_the_table: tuple[dict[str, Any], ...] = ()  # as the file would list them

    @property
    def zone(self) -> ZoneInfo:
        return usual_zone(self.file.get("time_zone"))

    @property
    def machines(self) -> dict[str, dict[str, Any]]:
        return self.rules.machines if self.rules else {}

    @property
    def people(self) -> dict[str, dict[str, Any]]:
        return self.rules.people if self.rules else {}

    @property
    def file_with_its_people(self) -> dict[str, Any]:
        """A table cannot be edited, but a list in the file can."""
        people = list(self.people_of_the_table)
        return self.file | {"people": people} if people else self.file

    @property
    def centres(self) -> dict[str, list[str]]:
        """Their machines. One without a work centre is its own."""
        centres = defaultdict(list)
        for name, machine in self.machines.items():
            centres[machine.get("group") or name].append(name)
        return dict(centres)

    def is_unlimited(self, machine: str) -> bool:
        return bool(self.machines.get(machine, {}).get("unlimited"))


class Edit(Value):
    """A mended cell. The `row` counts as in the file, and the `column` from 0."""

    table: TableKind | None = None  # by default the one that is imported
    row: int
    column: int
    text: str


class Amendment(Value):
    """The planner's `text` for a cell of an order. It holds while lists have what it `was`."""

    order: str
    header: str
    was: str
    text: str


class Source(Value):
    digest: str  # of the upload
    name: str
    imported: datetime
    edits: tuple[Edit, ...] = ()
    answers: dict[str, Any] = {}  # those that hold for this file alone


class Sources(Entity):
    table = "sources"
    id: str = THE_SHOP
    files: dict[TableKind, Source] = {}
    order_ids: dict[str, str] = {}  # by their names in the list, where those differ
    amendments: tuple[Amendment, ...] = ()
    headers: tuple[str, ...] = ()  # of the list
    meanings: dict[str, str] = {}  # by header, of those in use
    step_headers: tuple[str, ...] = ()  # if it has a row for each step: those that tell them apart
    sheet_columns: tuple[str, ...] = ()  # that load sheets show
    money_columns: tuple[str, ...] = ()
    carried_columns: tuple[str, ...] = ()  # that plans carry along
