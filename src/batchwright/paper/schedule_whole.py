"""Section 4.2, Theorem 8: ScheduleSplit at half the epsilon, then the split jobs made whole."""

from fractions import Fraction

from batchwright.forms.problem import Problem, Solution
from batchwright.paper.identical_release import made_whole
from batchwright.paper.limits import Limits
from batchwright.paper.schedule_split import solve_schedule_split


def solve_schedule_whole(problem: Problem, limits: Limits, epsilon: Fraction) -> Solution:
    return made_whole(problem, solve_schedule_split(problem, limits, epsilon / 2))
