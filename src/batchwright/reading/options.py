"""All that the user says about a list: by keyword or option, or in the shop file."""

from collections.abc import Iterator
from dataclasses import dataclass, field, fields
from typing import Any

from batchwright.model.errors import refuse, unknown
from batchwright.model.listing import QUANTITY_MEANINGS
from batchwright.model.notices import Settings, combined

JOB_DEFAULTS = ("duration", "late_cost", "late_fee")
_MARKS = {"point": ".", "comma": ","}
_CHOICES = {
    "date_order": ("dmy", "mdy"),
    "decimal": (*_MARKS, *_MARKS.values()),
    "quantity_is": QUANTITY_MEANINGS,
    "late_cost_per": ("piece", "order"),
}


@dataclass(frozen=True, kw_only=True)
class Options:
    """Each field is a key of the shop file. Values are as they were typed."""

    # The shop
    capacity: Any = None
    machines: list[Any] | None = None
    groups: dict[str, Any] = field(default_factory=dict)
    shifts: dict[str, Any] = field(default_factory=dict)
    holidays: Any = None
    people: Any = None  # a list of them, or a table
    setup: Any = None
    min_load: Any = None
    changeover: Any = None
    changeovers: Any = None  # a list of entries, or a table of them
    families: dict[str, Any] = field(default_factory=dict)
    priorities: dict[str, Any] = field(default_factory=dict)
    steps: dict[str, Any] = field(default_factory=dict)
    tools: dict[str, Any] = field(default_factory=dict)
    pins: list[Any] = field(default_factory=list)
    duration: Any = None
    lot_size: Any = None

    # Prices and time
    time_cost: Any = None
    run_cost: Any = None
    late_cost: Any = None
    late_fee: Any = None
    late_cost_per: str | None = None
    on_time: bool | None = None
    horizon: Any = None
    start: Any = None
    time_unit: str | None = None
    time_zone: str | None = None

    # Tables and their columns
    sheet: Any = None  # a name or a number
    recipes: Any = None
    routes: Any = None
    columns: dict[str, str] = field(default_factory=dict)
    ignore_columns: list[str] = field(default_factory=list)
    units: dict[str, str] = field(default_factory=dict)
    sheet_columns: list[str] | None = None

    # Rows and cells
    where: list[str] = field(default_factory=list)
    skip_rows: list[int] = field(default_factory=list)
    keep_rows: list[int] = field(default_factory=list)
    skip_hidden: bool | None = None
    keep_hidden: bool | None = None
    keep_statuses: list[str] = field(default_factory=list)
    aliases: dict[str, str] = field(default_factory=dict)
    quantity_is: str | None = None
    date_order: str | None = None
    decimal: str | None = None
    encoding: str | None = None

    @classmethod
    def of(cls, settings: Settings) -> "Options":
        """None is the default, and a list may be given as its one item."""
        given = {key: value for key, value in settings.items() if value is not None}
        for key in given.keys() & LISTS:
            given[key] = [given[key]] if isinstance(given[key], str | int) else list(given[key])
        for key in given.keys() & {"columns", "units", "aliases"}:
            given[key] = {
                str(name): str(value) for name, value in given[key].items() if value is not None
            }
        for key in ("machines", "people"):
            if isinstance(given.get(key), Iterator) and not hasattr(given[key], "read"):
                given[key] = list(given[key])  # a list is read several times
        wrong = [key for key in _CHOICES if key in given and given[key] not in _CHOICES[key]]
        refuse([unknown(key.replace("_", " "), given[key], _CHOICES[key][:2]) for key in wrong])
        if given.get("skip_hidden") and given.get("keep_hidden"):
            refuse(["give either --skip-hidden or --keep-hidden, not both"])
        return cls(**given)

    def over(self, below: "Options") -> "Options":
        """Lists and tables of reading options add up. Other values replace those below."""
        own, others = self._stated(), below._stated()
        adding = [{k: v for k, v in layer.items() if k in _ADDING} for layer in (others, own)]
        if own.get("skip_hidden") or own.get("keep_hidden"):
            others |= {"skip_hidden": None, "keep_hidden": None}
        return Options(**others | own | combined(adding))

    def _stated(self) -> dict[str, Any]:
        unset = Options()
        return {
            key: value
            for key, value in vars(self).items()
            if value is not None and (getattr(unset, key) is None or len(value))
        }

    @property
    def decimal_mark(self) -> str | None:
        return _MARKS.get(self.decimal or "", self.decimal)


KEYS = tuple(option.name for option in fields(Options))
_GROWING_LISTS = ("ignore_columns", "where", "skip_rows", "keep_rows", "keep_statuses")
LISTS = (*_GROWING_LISTS, "sheet_columns")
_ADDING = (*_GROWING_LISTS, "columns", "units", "aliases")
