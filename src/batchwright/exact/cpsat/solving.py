"""Running CP-SAT. That needs a process of its own, since its libraries clash with HiGHS's."""

import math
from typing import Any

from ortools.sat.python import cp_model

from batchwright.exact.cpsat.messages import Bound, Task
from batchwright.exact.cpsat.model import PlantModel
from batchwright.parallel.processes import tell


class _Reporter(cp_model.CpSolverSolutionCallback):
    def __init__(self, plant: PlantModel) -> None:
        super().__init__()
        self._plant = plant

    def on_solution_callback(self) -> None:
        tell(self._plant.found(self.value))


def solve(task: Task) -> None:
    plant, solver = PlantModel(task), cp_model.CpSolver()
    parameters: Any = solver.parameters
    parameters.max_time_in_seconds, parameters.max_deterministic_time = task.seconds, task.work
    parameters.num_workers, parameters.random_seed = task.workers, task.seed % 2**31
    parameters.catch_sigint_signal = False
    if not any(any(machine.mates.values()) for machine in task.machines):
        # Without batches it learns much faster by propagation alone, of the plainest kind.
        parameters.linearization_level = 0
        parameters.use_precedences_in_disjunctive_constraint = False
    solver.best_bound_callback = lambda bound: tell(Bound(math.floor(bound + 1e-6)))
    status = solver.solve(plant.model, _Reporter(plant))
    if status == cp_model.MODEL_INVALID:
        raise ValueError(plant.model.validate())
    bound = task.below if status == cp_model.INFEASIBLE else solver.best_objective_bound
    tell(Bound(math.floor(bound + 1e-6)))
