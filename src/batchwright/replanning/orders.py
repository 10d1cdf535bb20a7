"""The orders of the new list, by the names that an earlier plan has for their jobs."""

import re
from functools import cached_property

from batchwright.model.instance import Instance
from batchwright.model.listing import Listing

_NUMBERED = re.compile(r"(.+)/\d+")


class Orders:
    """The list's orders, and which of them a job of the plan is, or is a lot of."""

    def __init__(self, instance: Instance) -> None:
        self.instance, self.listing = instance, instance.jobs.listing or Listing(id_column="")
        # By order: the position of its first job
        self.first: dict[str, int] = {}
        for position, name in enumerate(instance.jobs.ids):
            self.first.setdefault(self.listing.order_of(name), position)

    @cached_property
    def in_lots(self) -> set[str]:
        return {lot.order for lot in self.listing.lots.values()}

    def of(self, name: str) -> str | None:
        if name in self.first:
            return name
        lot = _NUMBERED.fullmatch(name)
        return lot[1] if lot and lot[1] in self.in_lots else None

    def steps(self, name: str) -> list[str]:
        """Those that the list has for that job."""
        order, steps = self.of(name), self.instance.jobs.steps
        return [] if order is None else [steps.names[at] for at in steps.of(self.first[order])]

    def position(self, order: str, step: str) -> int | None:
        """Among the instance's steps, for the order's first job."""
        steps = self.instance.jobs.steps
        return next((at for at in steps.of(self.first[order]) if steps.names[at] == step), None)
