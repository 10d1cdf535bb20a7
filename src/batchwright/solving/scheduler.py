"""Sharing a run's threads among its methods, and telling the log what each one does."""

import itertools
import logging
import threading
import time
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from batchwright.forms.form import Form
from batchwright.forms.problem import Loading
from batchwright.parallel.workers import run_in_threads, take_turns
from batchwright.solving.precompiling import Step, compile_steps
from batchwright.solving.run import LEADS, Lane, Method, Run, Work

_log = logging.getLogger("batchwright")
_thread = threading.local()  # its `method` is the name of the one at work


@dataclass
class _Task:
    method: Method
    work: Work
    seconds: float = 0.0
    had: float = 0.0  # its time over its share

    def take_turn(self, run: Run) -> bool:
        """Whether there is more to do."""
        began, outer = time.perf_counter(), getattr(_thread, "method", "")
        _thread.method = self.method.name
        goes_on = next(self.work, self) is not self
        _thread.method = outer
        self.seconds += time.perf_counter() - began
        run.turns[self.method.name] += 1
        return goes_on


def compile_for(run: Run, also: Sequence[Step] = ()) -> None:
    """What the run's methods need, with the clock stopped."""
    with run.budget.paused():
        steps = [*also, *(step for method in run.applicable for step in method.compiles)]
        compile_steps(steps, run.threads, run.budget.report_compiled)


def log_gains(run: Run, worth: Callable[[int], object]) -> None:
    """Name the method behind each new plan and bound. `worth` gives a cost as the user sees it."""

    def note(what: str, cost: int) -> None:
        method = getattr(_thread, "method", "") or "the start"
        _log.debug("%7.3f s  %s %s, by %s", run.budget.elapsed, what, worth(cost), method)

    if _log.isEnabledFor(logging.DEBUG):
        run.incumbent.on_gain = note


def run_methods(run: Run) -> None:
    """Until the budget is over, or every method has ended."""
    compile_for(run)
    if run.form in Form.WHOLE | Form.LOTS | Form.SPLIT:
        run.incumbent.offer(Loading.empty())
    methods, budget, tasks = run.applicable, run.budget, list[_Task]()

    def started(method: Method, stream: int) -> _Task:
        tasks.append(_Task(method, method.work(run, stream)))
        return tasks[-1]

    for method in methods:
        if method.lane is Lane.FIRST_PLAN and not run.incumbent.closed:
            task = started(method, 0)
            while task.take_turn(run) and not (budget.over and run.incumbent.planned):
                pass
            budget.report()
        elif method.lane is Lane.EARLY and not budget.over:
            take_turns([_in_turns(run, [started(method, 0)])], budget)
    if not budget.over:
        proving = [started(m, 0) for m in methods if m.lane is Lane.PROVING]
        searching = [started(m, 1) for m in methods if m.lane is Lane.SEARCHING]
        copies = [
            _in_turns(run, [started(method, stream) for method in methods if method.repeats])
            for stream in range(2, max(2, run.threads) + 1)
        ]
        # The prover's thread joins the search once it has nothing left to prove.
        spare = copies[0] if run.threads > 1 else ()
        lanes = [itertools.chain(_in_turns(run, proving), spare), _in_turns(run, searching)]
        (take_turns if run.threads == 1 else run_in_threads)([*lanes, *copies[1:]], budget)
    if run.incumbent.on_gain:
        _log_times(tasks)


def _in_turns(run: Run, tasks: list[_Task]) -> Work:
    """The first that leads goes next, or else the one that has had least of its share."""
    while tasks:
        shares = [s(run) if callable(s := task.method.share) else s for task in tasks]
        ready = [pair for pair in zip(tasks, shares, strict=True) if pair[1]]
        ready = ready or [(tasks[0], 1.0)]  # there is nothing left to wait for
        task, share = min(ready, key=lambda pair: -1 if pair[1] == LEADS else pair[0].had)
        for waiting in (t for t, its_share in zip(tasks, shares, strict=True) if not its_share):
            waiting.had = max(waiting.had, task.had)  # time spent waiting is not owed
        before = task.seconds
        if not task.take_turn(run):
            tasks.remove(task)
        # With a limit on the steps, turns are counted, so that one thread repeats exactly.
        task.had += (task.seconds - before if run.budget.iterations is None else 1) / share
        yield None


def _log_times(tasks: list[_Task]) -> None:
    seconds: Counter[str] = Counter()
    for task in tasks:
        seconds[task.method.name] += task.seconds  # type: ignore[assignment]
    for name, spent in (+seconds).items():
        _log.debug("%s ran for %.3f s", name, spent)
