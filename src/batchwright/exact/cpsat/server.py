"""The other process: it solves the tasks on its standard input, and ends when that closes."""

import math
import os
import pickle
import queue
import signal
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any, BinaryIO

from ortools.sat.python import cp_model

from batchwright.exact.cpsat.messages import Bound, Found, Task
from batchwright.exact.cpsat.model import PlantModel

Send = Callable[[Found | Bound], None]


class _Reporter(cp_model.CpSolverSolutionCallback):
    def __init__(self, plant: PlantModel, send: Send) -> None:
        super().__init__()
        self._plant, self._send = plant, send

    def on_solution_callback(self) -> None:
        self._send(self._plant.found(self.value))


def _solve(task: Task, send: Send) -> None:
    plant, solver = PlantModel(task), cp_model.CpSolver()
    parameters: Any = solver.parameters
    parameters.max_time_in_seconds, parameters.max_deterministic_time = task.seconds, task.work
    parameters.num_workers, parameters.random_seed = task.workers, task.seed % 2**31
    parameters.catch_sigint_signal = False
    if not any(any(machine.mates.values()) for machine in task.machines):
        # Without batches it learns much faster by propagation alone, of the plainest kind.
        parameters.linearization_level = 0
        parameters.use_precedences_in_disjunctive_constraint = False
    solver.best_bound_callback = lambda bound: send(Bound(math.floor(bound + 1e-6)))
    status = solver.solve(plant.model, _Reporter(plant, send))
    if status == cp_model.MODEL_INVALID:
        raise ValueError(plant.model.validate())
    bound = task.below if status == cp_model.INFEASIBLE else solver.best_objective_bound
    send(Bound(math.floor(bound + 1e-6), is_last=True))


def _listen(tasks: "queue.Queue[Task]") -> None:
    with suppress(Exception):
        while True:
            tasks.put(pickle.load(sys.stdin.buffer))
    os._exit(0)


def serve(answers: BinaryIO) -> None:
    """All libraries are loaded by now: on Windows, loading one beside a blocked read can hang."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    tasks: queue.Queue[Task] = queue.Queue()
    threading.Thread(target=_listen, args=(tasks,), daemon=True).start()
    sending = threading.Lock()

    def send(message: Found | Bound) -> None:
        with sending:
            pickle.dump(message, answers)
            answers.flush()

    while True:
        _solve(tasks.get(), send)
