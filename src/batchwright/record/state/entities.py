"""What all parts of the state have in common."""

from typing import Any, ClassVar, Self

from pydantic import BaseModel, ConfigDict


class Value(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    def replace(self, **fields: Any) -> Self:
        return self.model_copy(update=fields)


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
