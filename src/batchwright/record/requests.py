"""What a planner may ask of the plan in use, and the answers."""

from typing import Annotated

from pydantic import Field

from batchwright.record.events import Member, Name
from batchwright.record.state.entities import Value
from batchwright.record.times import Moment

_Cell = Annotated[str, Field(max_length=2_000, coerce_numbers_to_str=True)]
_Row = Annotated[dict[Name, _Cell | None], Field(min_length=1, max_length=1_000)]


class AtTime(Value):
    """By default it is the clock's."""

    now: Moment | None = None


class QuoteRequest(AtTime):
    """The `order` is a row by its headers, or several if the list has one for each step."""

    order: _Row | Annotated[list[_Row], Field(min_length=1, max_length=500)]

    @property
    def rows(self) -> tuple[dict[str, str], ...]:
        rows = self.order if isinstance(self.order, list) else [self.order]
        return tuple({header: cell or "" for header, cell in row.items()} for row in rows)


class QuoteView(Value):
    id: str
    order: str
    end: str
    cost: float
    accepted: bool


class Move(AtTime):
    """A load or one `job` of it goes to a `machine` and a `start`, or the job `into` a load."""

    load: Name
    job: Member | None = None
    into: Name | None = None
    machine: Name | None = None
    start: Moment | None = None


class MoveToMake(Move):
    """Its `id` becomes that of its event and of its pin."""

    id: Name


class Trial(Value):
    """What a move costs and where its load would be; or the `rule` that it breaks, and `advice`."""

    possible: bool
    cost: float | None = None
    machine: str | None = None
    start: str | None = None
    end: str | None = None
    rule: str | None = None
    message: str
    advice: str | None = None
