"""What all parts of the state have in common."""

from typing import Any, ClassVar, Self

from pydantic import BaseModel, ConfigDict

from batchwright.model.errors import InputError


class Value(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    def replace(self, **fields: Any) -> Self:
        return self.model_copy(update=fields)


def refuse_unless_storable(value: Value, what: str) -> None:
    """JSON can spell half a character, which no file can keep."""
    try:
        value.model_dump_json()
    except ValueError:
        raise InputError(
            f"{what} has text that is not valid Unicode, or is nested too deeply"
        ) from None


class Entity(Value):
    """A row of its `table`. An event depends on the last one that changed the same entity."""

    table: ClassVar[str]
    id: str


class Counter(Entity):
    """The last number that was given out. Undoing never turns it back."""

    table = "counters"
    last: int


class Undoing(Entity):
    """Says that the event of this id has been undone."""

    table = "undoings"
