"""A result in the solver's integers again, for reports that ask what else could have been."""

from typing import NamedTuple

from batchwright.core.problem import Loading
from batchwright.core.scaling import Scaled, scale
from batchwright.core.shop_scaling import scale_shop
from batchwright.core.unscaling import to_loading, to_sequence
from batchwright.model.instance import binding_rules
from batchwright.model.replanning import cut_at
from batchwright.model.result import Result


class Solved(NamedTuple):
    scaled: Scaled
    loading: Loading

    @staticmethod
    def is_ruled(result: Result) -> bool:
        return result.schedule.now is not None or bool(binding_rules(result.instance))

    @classmethod
    def of(cls, result: Result) -> "Solved":
        instance, schedule, kept = result.instance, result.schedule, None
        if not cls.is_ruled(result):
            scaled = scale(instance, schedule.split, lots=not schedule.split)
            return cls(scaled, to_loading(scaled, schedule))
        if schedule.now is not None:
            kept, schedule = cut_at(instance, schedule.to_dict(), schedule.now)
        scaled = scale_shop(instance, kept)
        return cls(scaled, to_sequence(scaled, schedule)[0])
