import numpy as np
import pytest

from batchwright.lp import dense
from batchwright.lp.dense import DenseProgramme
from batchwright.lp.highs import HighsProgramme
from batchwright.lp.pivoting import FAILED
from batchwright.lp.programme import Entries
from tests.brute import outcome


def covering_programmes(random, rows=12):
    """Dear slacks of both signs keep them feasible, whatever is done to them."""
    lower = random.integers(1, 4, rows).astype(float)
    upper = np.where(random.random(rows) < 0.3, lower, np.inf)
    both = DenseProgramme(lower, upper), HighsProgramme(lower, upper)
    slack = Entries(np.arange(2 * rows), np.tile(np.arange(rows), 2), np.repeat([1.0, -1.0], rows))
    for programme in both:
        programme.add_columns(np.full(2 * rows, 50.0), slack)
    return both


def test_the_compiled_simplex_agrees_with_highs_through_every_kind_of_change(monkeypatch):
    monkeypatch.setattr(DenseProgramme, "_in_highs", lambda _: pytest.fail("it gave up"))
    for seed in range(30):
        random = np.random.default_rng(seed)
        both, rows, columns, bases = covering_programmes(random), 12, 24, []
        for step in range(25):
            if step % 4 == 0:
                cells = random.integers(0, 8, 30), random.integers(0, 12, 30), np.ones(30)
                change, columns = (
                    ("add_columns", random.integers(0, 4, 8) * 1.0, Entries(*cells)),
                    columns + 8,
                )
            elif step % 4 == 1:
                added = random.integers(-1, 2, (2, columns)) * 1.0
                added[:, :24], rows = 1, rows + 2
                for programme in both:
                    programme.add_rows(added)
                change = "bound_rows", 12, np.where(random.random(rows - 12) < 0.3, -np.inf, 2.0)
            elif step % 4 == 2:
                lower = random.integers(0, 2, columns - 24) * (random.random(columns - 24) < 0.2)
                upper = lower + random.choice([0, 1, np.inf], columns - 24)
                change = "bound_columns", np.arange(24, columns), lower, upper
            elif step % 8 == 3:
                change, rows = ("delete_rows", random.integers(12, rows, 1)), rows - 1
            else:
                change, columns = ("delete_columns", random.integers(24, columns, 1)), columns - 1
            for programme in both:
                getattr(programme, change[0])(*change[1:])
            if bases and step % 3 == 0:
                both[0].recall(bases[random.integers(len(bases))])
            ours, theirs = (outcome(programme.solve()) for programme in both)
            assert ours.value == pytest.approx(theirs.value, abs=1e-5), (seed, step)
            assert ours.reduced_costs[:12] == pytest.approx(
                50 - ours.duals[:12] - ours.duals[12:].sum(), abs=1e-7
            )
            bases.append(both[0].basis())


def test_highs_steps_in_where_the_compiled_simplex_fails(monkeypatch):
    monkeypatch.setattr(dense, "optimise", lambda *_: FAILED)
    ours, theirs = (outcome(p.solve()) for p in covering_programmes(np.random.default_rng(0)))
    assert ours.value == theirs.value
    assert (ours.duals == theirs.duals).all()
