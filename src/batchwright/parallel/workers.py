"""Running workers side by side until the plan is good enough, time is up, or Ctrl-C.

A worker is a generator that pauses every few milliseconds, so it can have a thread to itself or
share one, and can always be stopped promptly.
"""

import signal
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

Worker = Iterator[object]

_REPORT_EVERY = 0.1
_GRACE = 0.3


def never() -> bool:
    """For a test of whether to stop."""
    return False


@dataclass
class Budget:
    """When to stop. With `iterations`, work is dealt out by count, so one thread repeats."""

    seconds: float
    iterations: int | None = None
    good_enough: Callable[[], bool] = never
    report: Callable[[], object] = lambda: None
    report_compiled: Callable[[float], object] = lambda _: None  # hears the share that is
    whole: "Budget | None" = None  # of which this is a part
    began: float = field(default_factory=time.perf_counter)
    steps: int = 0
    interrupted: bool = False
    stopped: bool = False

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self.began

    @property
    def spent(self) -> float:
        """The share used so far."""
        if self.iterations is not None:
            return self.steps / self.iterations if self.iterations else 1.0
        return self.elapsed / self.seconds if self.seconds else 1.0

    @property
    def over(self) -> bool:
        ended = self.stopped or self.interrupted or self.elapsed >= self.seconds
        return ended or self.spent >= 1 or self.good_enough()

    def excuse(self, seconds: float) -> None:
        self.began += seconds
        if self.whole:
            self.whole.excuse(seconds)

    @contextmanager
    def paused(self) -> Iterator[None]:
        began = time.perf_counter()
        yield
        self.excuse(time.perf_counter() - began)

    @contextmanager
    def part(self, share: float, good_enough: Callable[[], bool] = never) -> Iterator["Budget"]:
        """A share of what is left, for a side problem."""
        part = Budget(
            seconds=share * max(0, self.seconds - self.elapsed),
            iterations=self.iterations and int(share * max(0, self.iterations - self.steps)),
            good_enough=lambda: self.over or good_enough(),
            report=self.report,
            whole=self,
        )
        yield part
        self.steps += part.steps


@contextmanager
def noting_interrupts(budget: Budget) -> Iterator[None]:
    """Turn a first Ctrl-C into the end of the budget; a second one interrupts as usual."""
    main = threading.current_thread() is threading.main_thread()
    if not main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return

    def note(*_: object) -> None:
        budget.interrupted = True
        signal.signal(signal.SIGINT, signal.default_int_handler)

    signal.signal(signal.SIGINT, note)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)


def in_turns(workers: Sequence[Worker], budget: Budget) -> Iterator[None]:
    """Several workers as one: the one that has had least time goes next."""
    had = dict.fromkeys(workers, 0.0)
    while had:
        worker, began = min(had, key=had.__getitem__), budget.elapsed
        if next(worker, had) is had:
            del had[worker]
        else:
            had[worker] += budget.elapsed - began if budget.iterations is None else 1
        yield


def take_turns(workers: Sequence[Worker], budget: Budget) -> None:
    """Share this thread among the workers."""
    reported = budget.elapsed
    for _ in () if budget.over else in_turns(workers, budget):
        if budget.over:
            return
        if budget.elapsed > reported + _REPORT_EVERY:
            reported = budget.elapsed
            budget.report()


def run_in_threads(workers: Sequence[Worker], budget: Budget) -> None:
    """A thread each, while this one reports progress and hears Ctrl-C."""
    failures: list[BaseException] = []
    finished = threading.Event()

    def work(worker: Worker) -> None:
        try:
            for _ in worker:
                if budget.over:
                    break
        except BaseException as error:  # raised again below, in the caller's thread
            failures.append(error)
        if failures or budget.over:
            finished.set()

    threads = [threading.Thread(target=work, args=(worker,)) for worker in workers]
    try:
        for thread in threads:
            thread.start()
        while not finished.wait(_REPORT_EVERY) and not budget.over:
            budget.report()
            if not any(thread.is_alive() for thread in threads):
                break
    finally:
        budget.stopped = True
        # A straggler stops at its next pause; nothing it does can harm the result.
        deadline = time.perf_counter() + _GRACE
        for thread in filter(threading.Thread.is_alive, threads):
            thread.join(max(0, deadline - time.perf_counter()))
    if failures:
        raise failures[0]
