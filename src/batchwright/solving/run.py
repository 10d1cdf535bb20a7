"""One run of `auto`: what its methods share, and what a row of the table of methods says."""

import math
from collections import Counter, deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import cached_property

from batchwright.bounds.cheap import CheapBounds
from batchwright.bounds.paths.bounding import PathBound
from batchwright.exact.branch_price.by_release.diving_tree import DivingTree
from batchwright.exact.branch_price.flows.proving import suits_flows
from batchwright.forms.form import Form
from batchwright.forms.incumbent import Incumbent
from batchwright.forms.plant import Plant, Timetable
from batchwright.forms.problem import Loading, Problem
from batchwright.forms.shop import Shop
from batchwright.model.exact import Floats
from batchwright.model.notices import Notice
from batchwright.parallel.workers import Budget
from batchwright.search.router import Attempt, Router
from batchwright.search.sequenced.sequencer import Sequencer
from batchwright.solving.precompiling import Step

Work = Iterator[object]  # pauses every few milliseconds, so that it can share a thread and stop
LEADS, WAITS = math.inf, 0.0  # shares of a thread: all of it, and none for now


class Lane(Enum):
    """The first two run before the others, one method after another, in the table's order."""

    FIRST_PLAN = auto()  # even if time is up
    EARLY = auto()
    PROVING = auto()  # one thread, since provers are largely Python; see "shared tree" too
    SEARCHING = auto()  # one thread, and those that repeat on every further one


@dataclass(frozen=True)
class Method:
    name: str
    form: Form
    lane: Lane
    work: "Callable[[Run, int], Work]"  # the number tells apart the random streams of copies
    bound_under: frozenset[str] | None = (
        None  # the rules under which its bound holds, if it has one
    )
    applies: "Callable[[Run], bool]" = lambda _: True
    share: "float | Callable[[Run], float]" = 1.0  # of its thread, beside the lane's others
    repeats: bool = False  # whether more copies give more
    compiles: tuple[Step, ...] = ()

    def suits(self, run: "Run") -> bool:
        is_sound = self.bound_under is None or run.rules <= self.bound_under
        return run.form in self.form and is_sound and self.applies(run)


@dataclass
class Run:
    incumbent: Incumbent  # which has the problem
    budget: Budget
    methods: tuple[Method, ...]
    seed: int = 0
    threads: int = 1
    split: bool = False
    rules: frozenset[str] = frozenset()  # of the instance, by the names of their fields
    as_shop: Callable[[], Shop] | None = None  # for a problem that is none
    start: Loading | None = None  # the rest of a kept plan
    timetable: Timetable | None = None  # the same as `start`, for a plant

    # What methods leave for each other
    first: Loading = field(default_factory=Loading.empty)  # which may miss the horizon
    first_timetable: Timetable | None = None  # the same for a plant, if it keeps the rules
    dived: deque[Loading] = field(default_factory=lambda: deque(maxlen=1))
    trees: list[DivingTree] = field(default_factory=list)
    helping: bool = False  # whether a second thread is at work on the last of them
    paths: PathBound | None = None
    lateness_prices: Floats | None = None
    sequencers: list[Sequencer] = field(default_factory=list)
    routers: list[Router] = field(default_factory=list)
    notices: list[Notice] = field(default_factory=list)
    turns: Counter[str] = field(default_factory=Counter)  # by method
    _last_plan: tuple[int, float] = (0, 0.0)  # its cost, and when that was first seen

    @cached_property
    def form(self) -> Form:
        return Form.SPLIT if self.split else self.incumbent.problem.form

    @cached_property
    def problem(self) -> Problem:
        """Under shop rules, the relaxation."""
        return self.incumbent.problem.relaxation

    @cached_property
    def shop(self) -> Shop:
        shop = self.as_shop() if self.as_shop else self.incumbent.problem
        assert isinstance(shop, Shop)
        return shop

    @property
    def plant(self) -> Plant:
        assert isinstance(self.incumbent.problem, Plant)
        return self.incumbent.problem

    @cached_property
    def cheap(self) -> CheapBounds:
        return CheapBounds(self.problem)

    @cached_property
    def sharpening(self) -> Iterator[None]:
        return self.cheap.sharpen()

    @cached_property
    def has_small_flows(self) -> bool:
        return suits_flows(self.shop)

    @cached_property
    def applicable(self) -> list[Method]:
        return [method for method in self.methods if method.suits(self)]

    def time_since_plan(self) -> float:
        if self._last_plan[0] != self.incumbent.cost:
            self._last_plan = self.incumbent.cost, self.budget.elapsed
        return self.budget.elapsed - self._last_plan[1]

    @property
    def nearest(self) -> Loading | None:
        """While there is no plan, the one that breaks fewest rules."""
        found = [sequencer.nearest for sequencer in self.sequencers if sequencer.nearest]
        return min(found, key=lambda pair: pair[0])[1] if found else None

    @property
    def attempt(self) -> Attempt | None:
        """The same for a plant."""
        found = [router.nearest for router in self.routers if router.nearest]
        return min(found, key=lambda attempt: attempt.fault, default=None)

    def aside(self, incumbent: Incumbent, budget: Budget) -> "Run":
        """A side problem, for the same methods."""
        return Run(incumbent, budget, self.methods, self.seed, self.threads, rules=self.rules)
