"""The events. The floor and the planner send `Report`s, and the record's commands make the rest."""

from datetime import datetime, tzinfo
from fractions import Fraction
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field

from batchwright.record.state.entities import Value
from batchwright.record.state.loads import Load, Pin, Plan
from batchwright.record.state.orders import Lot, Order, Status, Work
from batchwright.record.state.shop import Shop, Sources, TableKind
from batchwright.record.times import Moment, instant, local_text

Name = Annotated[str, Field(min_length=1, max_length=300, coerce_numbers_to_str=True)]
StepName = Annotated[str, Field(max_length=300, coerce_numbers_to_str=True)]
Amount = Annotated[float, Field(ge=0, le=1e12), AfterValidator(lambda amount: round(amount, 6))]
_MOST_JOBS_A_LOAD = 10_000


class BaseEvent(Value):
    id: Name
    note: Annotated[str, Field(max_length=2_000)] | None = None

    def in_utc(self, zone: tzinfo) -> Self:
        moments = ((name, value) for name, value in self if isinstance(value, datetime))
        return self.replace(**{name: instant(moment, zone) for name, moment in moments})

    def outline(self, zone: tzinfo) -> dict[str, Any]:
        """What a list of events shows of it."""
        fields = self.model_dump(by_alias=True, exclude_none=True)
        return {k: local_text(v, zone) if isinstance(v, datetime) else v for k, v in fields.items()}


class Member(Value):
    """A lot, or an order that has only one. By default it is at its next step."""

    id: Name
    step: StepName | None = None
    quantity: Annotated[int, Field(ge=1)] | None = None


Members = Annotated[tuple[Member, ...], Field(min_length=1, max_length=_MOST_JOBS_A_LOAD)]


class Started(BaseEvent):
    type: Literal["started"] = "started"
    load: Name | None = None
    at: Moment
    machine: Name | None = None
    jobs: Members | None = None


class Finished(BaseEvent):
    type: Literal["finished"] = "finished"
    load: Name
    at: Moment
    scrap: dict[Name, Amount] | None = None


class Delayed(BaseEvent):
    type: Literal["delayed"] = "delayed"
    load: Name
    until: Moment


class Aborted(BaseEvent):
    type: Literal["aborted"] = "aborted"
    load: Name
    at: Moment


class Corrected(BaseEvent):
    type: Literal["corrected"] = "corrected"
    load: Name
    start: Moment | None = None
    end: Moment | None = None
    state: Literal["done", "aborted"] | None = None


class AsPlanned(BaseEvent):
    type: Literal["as_planned"] = "as_planned"
    until: Moment


class Down(BaseEvent, populate_by_name=True):
    type: Literal["down"] = "down"
    machine: Name
    since: Moment = Field(alias="from")
    until: Moment | None = None


class Absent(BaseEvent, populate_by_name=True):
    """Of an entry with several people, all are away unless it has a `count`."""

    type: Literal["absent"] = "absent"
    person: Name
    since: Moment = Field(alias="from")
    until: Moment | None = None
    count: Annotated[int, Field(ge=1)] | None = None


class Held(BaseEvent):
    type: Literal["held"] = "held"
    order: Name


class Released(BaseEvent):
    type: Literal["released"] = "released"
    order: Name


class Cancelled(BaseEvent):
    type: Literal["cancelled"] = "cancelled"
    order: Name


class Rework(BaseEvent):
    """The `order` may also be one of its lots."""

    type: Literal["rework"] = "rework"
    order: Name
    step: StepName | None = None


class Pinned(BaseEvent):
    type: Literal["pinned"] = "pinned"
    jobs: Annotated[tuple[Member | Name, ...], Field(min_length=1, max_length=_MOST_JOBS_A_LOAD)]
    machine: Name | None = None
    start: Moment | None = None
    closed: bool = False


class Unpinned(BaseEvent):
    type: Literal["unpinned"] = "unpinned"
    event: Name


class Undone(BaseEvent):
    type: Literal["undone"] = "undone"
    event: Name


class StepNews(Value):
    """A step that a list shows as running or done, on one of these machines."""

    step: str
    machines: tuple[str, ...]
    is_done: bool
    start: datetime | None = None
    end: datetime | None = None


class Line(Value):
    """An order of a list. Unless it is open there, the list says little more of it."""

    id: str
    number: str
    fingerprint: str = ""
    cells: dict[str, str] = {}
    status: Status = "open"
    work: Work | None = None
    lots: tuple[Fraction, ...] = ()  # the pieces of each, if none has begun
    quantity_is: str | None = None
    next_step: str | None = None  # the first that the list has open
    states_progress: bool = False
    has_own_route: bool = False  # and not its part's, so that steps leave it as they are done
    news: tuple[StepNews, ...] = ()


class _Made(BaseEvent):
    def outline(self, zone: tzinfo) -> dict[str, Any]:
        plain = {name: value for name, value in self if isinstance(value, str | int)}
        return plain | {k: local_text(v, zone) for k, v in self if isinstance(v, datetime)}


class ShopChanged(_Made):
    """The `lines` are the orders as the new shop reads them. With `pins`, its own are replaced."""

    type: Literal["shop_changed"] = "shop_changed"
    shop: Shop
    lines: tuple[Line, ...] = ()
    pins: tuple[Pinned, ...] | None = None


class Imported(_Made):
    """For the orders under `trusted`, the list outranks the floor."""

    type: Literal["imported"] = "imported"
    kind: TableKind
    name: str
    at: datetime
    shop: Shop
    sources: Sources
    lines: tuple[Line, ...] = ()
    trusted: tuple[str, ...] = ()
    pins: tuple[Pinned, ...] = ()  # of the shop file, which wait for the first list


class Promised(_Made):
    type: Literal["promised"] = "promised"
    order: str
    end: datetime
    line: Line
    rows: tuple[dict[str, str], ...]


class Edited(_Made):
    """The planner has changed cells of an order: in the list, or in the `rows` of its quote."""

    type: Literal["edited"] = "edited"
    order: str
    line: Line
    sources: Sources
    rows: tuple[dict[str, str], ...] = ()


class Cleared(_Made):
    """The shop, its orders and its loads are put aside, to start afresh."""

    type: Literal["cleared"] = "cleared"


class Adopted(_Made):
    """A move by hand also changes `pins`: by id, the new one or none."""

    type: Literal["adopted"] = "adopted"
    plan: Plan
    pins: dict[str, Pin | None] = {}

    def outline(self, zone: tzinfo) -> dict[str, Any]:
        figures = self.plan.model_dump(include={"origin", "objective", "lower_bound"})
        return super().outline(zone) | figures | {"now": local_text(self.plan.now, zone)}


class TakenOver(_Made):
    """All that the page of an earlier release had saved."""

    type: Literal["taken_over"] = "taken_over"
    shop: Shop
    sources: Sources = Sources()
    orders: tuple[Order, ...] = ()
    lots: tuple[Lot, ...] = ()
    loads: tuple[Load, ...] = ()
    pins: tuple[Pin, ...] = ()


class Restored(_Made):
    """Ids of loads that were given out after the backup are not given out again."""

    type: Literal["restored"] = "restored"
    last_load: int


_OfLoads = Started | Finished | Delayed | Aborted | Corrected | AsPlanned
_OfOrders = Held | Released | Cancelled | Rework | Pinned | Unpinned
_Reports = _OfLoads | Down | Absent | _OfOrders | Undone
_OfTheRecord = ShopChanged | Imported | Edited | Cleared | Promised | Adopted | TakenOver | Restored
Report = Annotated[_Reports, Field(discriminator="type")]
Event = Annotated[
    _Reports | _OfTheRecord,
    Field(discriminator="type"),
]
