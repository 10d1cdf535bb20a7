"""A result in the solver's integers again, for reports that ask what else could have been."""

from typing import NamedTuple

from batchwright.core.plant import NONE, Timetable
from batchwright.core.plant_scaling import is_plant, scale_plant
from batchwright.core.problem import Loading
from batchwright.core.scaling import Scaled, scale
from batchwright.core.shop_scaling import scale_shop
from batchwright.core.timetables import priced, to_timetable
from batchwright.core.unscaling import to_loading, to_sequence
from batchwright.model.instance import binding_rules
from batchwright.model.result import Result
from batchwright.replanning.open_work import parts_of
from batchwright.runtime.compiling import announcing


def overlooked(what: str) -> str:
    """The reason for a rejection that does not pay."""
    return (
        f"The search missed a place for {what} that costs less than the penalty. Allow more time."
    )


class Solved(NamedTuple):
    scaled: Scaled
    loading: Loading
    timetable: Timetable | None = None  # for a plant

    @staticmethod
    def is_ruled(result: Result) -> bool:
        return result.schedule.now is not None or bool(binding_rules(result.instance))

    @classmethod
    def of(cls, result: Result) -> "Solved":
        instance, schedule = result.instance, result.schedule
        if not cls.is_ruled(result):
            scaled = scale(instance, schedule.split, lots=not schedule.split)
            return cls(scaled, to_loading(scaled, schedule))
        earlier = None if schedule.now is None else parts_of(instance, schedule)
        rest = earlier.rest if earlier else schedule
        if not is_plant(instance, earlier):
            scaled = scale_shop(instance, earlier and earlier.kept)
            return cls(scaled, to_sequence(scaled, rest)[0])
        with announcing():
            scaled = scale_plant(instance, earlier)
        assert scaled.plant is not None
        scaled.plant.operations["was_on"] = NONE
        timetable = priced(scaled.plant, to_timetable(scaled, scaled.plant, rest))
        return cls(scaled, timetable.loading, timetable)
