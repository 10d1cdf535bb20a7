"""Solving many instances at once, on local processes or on any executor."""

import inspect
from collections.abc import Iterable, Iterator, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from contextlib import suppress
from dataclasses import replace
from typing import Any

from batchwright.model.errors import BatchwrightError, InputError, refuse, unknown
from batchwright.model.exact import whole_setting
from batchwright.model.instance import Instance
from batchwright.model.result import Result
from batchwright.solving.solve import cores, precompile, solve

Outcome = Result | BatchwrightError

_SECONDS_BETWEEN_LOOKS = 0.5


def solve_many(
    instances: Iterable[Instance], executor: Executor | None = None, **options: Any
) -> list[Outcome]:
    """Results in the order of the instances. Where one fails, its place holds the error.

    The options are those of `solve`. Without an executor, local processes share the cores; with
    one, such as `client.get_executor()` of Dask, each solve takes one thread unless told otherwise.
    """
    outcomes = dict(as_solved(list(instances), executor, options))
    return [outcomes[index] for index in range(len(outcomes))]


def as_solved(
    instances: Sequence[Instance], executor: Any, options: Mapping[str, Any]
) -> Iterator[tuple[int, Outcome]]:
    """Each instance's position and outcome, as they finish."""
    known = list(inspect.signature(solve).parameters)[1:]
    refuse([unknown("option", name, known) for name in options if name not in known])
    threads = options.get("threads")
    threads = None if threads is None else whole_setting("threads", threads, 1)
    tasks = dict(enumerate(instances))
    if executor is not None:
        if not isinstance(executor, Executor):
            raise InputError("give a concurrent.futures executor, such as Dask's get_executor()")
        yield from _run(executor, tasks, {**options, "threads": threads or 1})
    elif tasks:
        workers = max(1, min(len(tasks), cores() // (threads or 1)))
        yield from _run_locally(
            tasks, workers, {**options, "threads": threads or cores() // workers}
        )


def _run_locally(
    tasks: Mapping[int, Instance], workers: int, options: Mapping[str, Any]
) -> Iterator[tuple[int, Outcome]]:
    # Unlike the standard pool, loky neither forks threads nor runs the user's script again.
    from loky import ProcessPoolExecutor

    if options.get("method", "auto") == "auto":
        for instance in tasks.values():  # once here, not once in each worker
            if isinstance(instance, Instance):
                with suppress(BatchwrightError):  # the worker will say what is wrong
                    precompile(instance, bool(options.get("split")))
    one_thread = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
    pool = ProcessPoolExecutor(workers, env=one_thread)
    lost = []
    try:
        for index, outcome in _run(pool, tasks, options):
            if len(tasks) > 1 and isinstance(
                outcome.__cause__ if isinstance(outcome, Exception) else None, BrokenExecutor
            ):
                lost.append(index)
            else:
                yield index, outcome
    finally:
        pool.shutdown(kill_workers=True)
    # A worker that dies takes the pool with it. On its own, an instance can harm only itself.
    for index in lost:
        yield from _run_locally({index: tasks[index]}, 1, options)


def _run(
    executor: Any, tasks: Mapping[int, Instance], options: Mapping[str, Any]
) -> Iterator[tuple[int, Outcome]]:
    futures: dict[Future[Outcome], int] = {}
    try:
        for index, instance in tasks.items():
            try:
                futures[executor.submit(_solve_one, instance, options)] = index
            except Exception as error:  # a pool that is broken or shut down, or a lost scheduler
                yield index, _failure(error)
        for future in _as_done(executor, futures):
            index = futures.pop(future)
            try:
                outcome = future.result(timeout=0)
            except Exception as error:
                outcome = _failure(error)
            yield (
                index,
                replace(outcome, instance=tasks[index]) if isinstance(outcome, Result) else outcome,
            )
    finally:
        for future in futures:
            future.cancel()


def _as_done(executor: Any, futures: Iterable[Future[Outcome]]) -> Iterator[Future[Outcome]]:
    """Unlike `as_completed`, this notices a future that was cancelled, and a lost scheduler."""
    pending = set(futures)
    while pending:
        wait(pending, _SECONDS_BETWEEN_LOOKS, FIRST_COMPLETED)
        status = getattr(getattr(executor, "_client", None), "status", "running")
        for future in pending if status in ("closing", "closed") else ():
            future.cancel()
        done = {future for future in pending if future.done()}
        pending -= done
        yield from done


def _failure(error: Exception) -> BatchwrightError:
    cancelled = "Cancelled" in type(error).__name__
    cause = "its executor cancelled it" if cancelled else f"{type(error).__name__}: {error}"
    failure = BatchwrightError(f"the worker failed: {cause}")
    failure.__cause__ = error
    return failure


def _solve_one(instance: Instance, options: Mapping[str, Any]) -> Outcome:
    """A plain function, because a pickled kernel would lose its cache."""
    try:
        return solve(instance, **options)
    except BatchwrightError as error:
        return error
