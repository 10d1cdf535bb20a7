"""A broken rule: the words for it, and its kind."""

from enum import Enum


class Kind(Enum):
    NAME = "an unknown job, step or machine"
    TIME = "when a batch runs"
    LOAD = "what a batch holds"
    COUNT = "how often a job is placed or rejected"
    PIN = "a pin"
    FIGURE = "a figure that the plan states"


class Violation(str):
    """Text, as `check` has always given."""

    kind: Kind
    rule: str  # the name of the checker's function for it
    batch: int | None
    fault: str  # the text without the name of the batch

    @classmethod
    def of(cls, kind: Kind, text: str) -> "Violation":
        violation = cls(text)
        vars(violation).update(kind=kind, rule=kind.name.lower(), batch=None, fault=text)
        return violation

    @classmethod
    def of_batch(cls, kind: Kind, rule: str, batch: int, name: str, fault: str) -> "Violation":
        violation = cls(f"{name} {fault}")
        vars(violation).update(kind=kind, rule=rule, batch=int(batch), fault=fault)
        return violation
