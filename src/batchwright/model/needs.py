"""What a batch needs of people, and in which parts of its running."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from typing import Any

from batchwright.model.errors import InputError, refuse, shown, unknown
from batchwright.model.exact import Number, kept_setting, saved, to_fraction

START, END = PLACES = ("start", "end")
_FIELDS = ("skill", "amount", "time", "at")
_MOST_NEEDS = 20  # of one machine or step
_FINEST_SHARE = 1_000


@dataclass(frozen=True)
class Need:
    """So many people with a `skill`; an `amount` of 0.5 is one who minds two machines.

    With a `time` it holds only for that much of the running, `at` its "start" or its "end".
    """

    skill: str
    amount: Number = 1
    time: Number | None = None
    at: str = START

    def __repr__(self) -> str:
        return f"Need({', '.join(f'{key}={value!r}' for key, value in self.to_dict().items())})"

    def to_dict(self) -> dict[str, Any]:
        usual = vars(Need(""))
        return {key: saved(value) for key, value in vars(self).items() if value != usual[key]}


def checked_needs(place: str, given: object) -> tuple[Need, ...]:
    if isinstance(given, str | Mapping) or not isinstance(given, Iterable):
        raise InputError(f'{place}: must be a list of {{"skill", "amount", "time", "at"}}')
    needs = tuple(_checked(place, need) for need in given)
    if len(needs) > _MOST_NEEDS:
        raise InputError(f"{place}: there are {len(needs):,}, and the limit is {_MOST_NEEDS}")
    return needs


def _checked(place: str, need: object) -> Need:
    given = vars(need) if isinstance(need, Need) else need
    if not isinstance(given, Mapping):
        raise InputError(f'{place}: {shown(need)} is not a need like {{"skill": "Welder"}}')
    refuse([f"{place}: {unknown('field', key, _FIELDS)}" for key in given if key not in _FIELDS])
    skill, amount, time, at = (given.get(key) for key in _FIELDS)
    if not isinstance(skill, str | int) or skill == "":
        raise InputError(f'{place}: each needs the name of a "skill"')
    if at not in (*PLACES, None):
        raise InputError(f"{place}: {unknown('value of at', at, PLACES)}")
    amount = kept_setting(f"{place}, amount", 1 if amount is None else amount)
    if to_fraction(amount).denominator > _FINEST_SHARE:
        raise InputError(f"{place}, amount: {amount} is too fine a share; write a third as '1/3'")
    time = None if time is None else kept_setting(f"{place}, time", time)
    return Need(str(skill), amount, time, at or START)


def phases(
    needs: Sequence[Need], length: Fraction
) -> Iterator[tuple[Fraction, dict[str, Fraction]]]:
    """How long each part of the running lasts, and what it takes of each skill.

    Of several needs for one skill, the largest counts.
    """
    parts = []
    for need in needs:
        time = length if need.time is None else min(length, to_fraction(need.time))
        parts.append((need, *((length - time, length) if need.at == END else (Fraction(), time))))
    cuts = {Fraction(), length, *(cut for _, since, until in parts for cut in (since, until))}
    for begin, end in pairwise(sorted(cuts)):
        amounts: dict[str, Fraction] = {}
        for need, since, until in parts:
            if since <= begin < until and need.amount:
                amounts[need.skill] = max(
                    amounts.get(need.skill, Fraction()), to_fraction(need.amount)
                )
        yield end - begin, amounts
