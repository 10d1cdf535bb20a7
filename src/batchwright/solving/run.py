"""One run of `auto`: what its methods share, and what a row of the table of methods says."""

import math
from collections import Counter, deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from enum import Enum, Flag, auto
from functools import cached_property

from batchwright.bounds.cheap import CheapBounds
from batchwright.bounds.paths.bounding import PathBound
from batchwright.core.incumbent import Incumbent
from batchwright.core.plant import Plant, Timetable
from batchwright.core.problem import Loading, Problem
from batchwright.core.shop import Shop
from batchwright.exact.branch_price.by_release.diving_tree import DivingTree
from batchwright.exact.branch_price.flows.proving import suits_flows
from batchwright.model.exact import Floats
from batchwright.model.notices import Notice
from batchwright.runtime.workers import Budget
from batchwright.search.routed.router import Attempt, Router
from batchwright.search.sequenced.sequencer import Sequencer

Work = Iterator[object]  # pauses every few milliseconds, so that it can share a thread and stop
LEADS, WAITS = math.inf, 0.0  # shares of a thread: all of it, and none for now


class Form(Flag):
    """What a run plans."""

    WHOLE = auto()  # whole units, without shop rules
    LOTS = auto()  # the same, with identical units as counts
    SPLIT = auto()
    SHOP = auto()
    SHOP_LOTS = auto()
    PLANT = auto()  # routes, tools, pins or a price on moves


class Lane(Enum):
    """The first two run before the others, one method after another, in the table's order."""

    FIRST_PLAN = auto()  # even if time is up
    EARLY = auto()
    PROVING = auto()  # one thread, since provers are largely Python; see "shared tree" too
    SEARCHING = auto()  # one thread, and those that repeat on every further one


class Gives(Enum):
    PLANS = "plans"
    BOUNDS = "bounds"
    PROOFS = "plans and bounds"


@dataclass(frozen=True)
class Method:
    name: str
    gives: Gives
    form: Form
    lane: Lane
    work: "Callable[[Run, int], Work]"  # the number tells apart the random streams of copies
    applies: "Callable[[Run], bool]" = lambda _: True
    share: "float | Callable[[Run], float]" = 1.0  # of its thread, beside the lane's others
    repeats: bool = False  # whether more copies give more
    kernels: tuple[str, ...] = ()  # steps of `warming.py`


@dataclass
class Run:
    form: Form
    problem: Problem  # under shop rules, its relaxation
    incumbent: Incumbent
    budget: Budget
    methods: tuple[Method, ...]
    seed: int = 0
    threads: int = 1
    as_shop: Callable[[], Shop] | None = None
    start: Loading | None = None  # the rest of a kept plan
    as_plant: Plant | None = None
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
    def shop(self) -> Shop:
        assert self.as_shop is not None
        return self.as_shop()

    @property
    def plant(self) -> Plant:
        assert self.as_plant is not None
        return self.as_plant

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
        return [m for m in self.methods if self.form in m.form and m.applies(self)]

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

    def aside(self, problem: Problem, incumbent: Incumbent, budget: Budget) -> "Run":
        """A side problem without shop rules, for the same methods."""
        form = Form.WHOLE if problem.quantity is None else Form.LOTS
        return Run(form, problem, incumbent, budget, self.methods, self.seed, self.threads)
