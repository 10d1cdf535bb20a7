"""A result in the solver's integers again, for reports that ask what else could have been."""

from functools import singledispatch
from typing import Any, NamedTuple, cast

from batchwright.forms.plant import NONE, Timetable, priced
from batchwright.forms.problem import Loading
from batchwright.kernels.compiling import announcing
from batchwright.model.result import Result
from batchwright.model.schedule import Schedule
from batchwright.replanning.open_work import parts_of
from batchwright.scaling.choosing import scale_to_fit
from batchwright.scaling.scaled import Scaled, ScaledPlant, ScaledShop
from batchwright.scaling.timetables import to_timetable
from batchwright.scaling.unscaling import to_loading, to_sequence


def overlooked(what: str) -> str:
    """The reason for a rejection that does not pay."""
    return (
        f"The search missed a place for {what} that costs less than the penalty. Allow more time."
    )


class Solved(NamedTuple):
    scaled: Scaled
    plan: Any  # a `Loading`, or a plant's `Timetable`

    @property
    def loading(self) -> Loading:
        return self.plan if isinstance(self.plan, Loading) else cast(Timetable, self.plan).loading

    @classmethod
    def of(cls, result: Result) -> "Solved":
        instance, schedule = result.instance, result.schedule
        earlier = None if schedule.now is None else parts_of(instance, schedule)
        with announcing():
            scaled = scale_to_fit(instance, earlier, split=schedule.split)
        return cls(scaled, _plan(scaled, earlier.rest if earlier else schedule))


@singledispatch
def _plan(scaled: Scaled, schedule: Schedule) -> Loading | Timetable:
    return to_loading(scaled, schedule)


@_plan.register
def _sequence(scaled: ScaledShop, schedule: Schedule) -> Loading:
    return to_sequence(scaled, schedule)[0]


@_plan.register
def _timetable(scaled: ScaledPlant, schedule: Schedule) -> Timetable:
    scaled.plant.operations["was_on"] = NONE
    return priced(scaled.plant, to_timetable(scaled, schedule))
