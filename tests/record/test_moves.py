"""Moves by hand on the example plant, where racks are few and waits are short."""

import random

from batchwright.record.planning import moving
from batchwright.record.requests import Move, MoveToMake
from tests.record.shops import PLANT, at, names


def test_an_order_can_join_nearly_any_load_that_has_room(new_shop):
    shop = new_shop(**PLANT)
    shop.replan(seconds=0.3)
    loads, chance = shop.loads("planned"), random.Random(1)
    moves = [
        Move(now=at(0), load=load.id, job={"id": entry.id}, into=other.id)
        for load in loads
        for entry in load.jobs
        for other in loads
        if other != load and other.jobs[0].step == entry.step != "Inspect"
    ]
    trials = [(own, moving.try_move(shop.record, own)) for own in chance.sample(moves, 120)]
    possible = [(move, trial) for move, trial in trials if trial.possible]
    assert len(possible) > 5 * sum(trial.rule == "no_times" for _, trial in trials)
    assert all(trial.advice for _, trial in trials if not trial.possible)
    cost = shop.plan().objective
    for number, (move, trial) in enumerate(possible[:5]):
        event = moving.make_move(shop.record, "test", MoveToMake(id=str(number), **dict(move)))
        [target] = (load for load in loads if load.id == move.into)
        joined = shop.load(move.job.id, target.jobs[0].step)
        assert set(names(target)) < set(names(joined)) and joined.start == trial.start
        assert shop.plan().objective == cost + trial.cost
        shop.undo(event)
