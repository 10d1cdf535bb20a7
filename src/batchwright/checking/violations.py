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

    @classmethod
    def of(cls, kind: Kind, text: str) -> "Violation":
        violation = cls(text)
        violation.kind = kind
        return violation
