"""What a researcher does in a notebook: frames in and out, plans of their own, and pickles."""

import pickle
import random

import pandas as pd
import polars as pl
import pytest

import batchwright as bw

COLUMNS = {"duration": [3, 5, 4], "size": [2, 9, 6]}
JOBS = [
    bw.Job(id="A", duration=5, size=6, due=4, late_cost=2),
    bw.Job(id="B", duration=4, size=4),
    bw.Job(id="C", duration=12, size=7, penalty=9),
]


def rows_of(source):
    return pd.DataFrame(bw.solve(bw.read(source, 10)).to_rows())


def own_plan(start):
    entries = [{"id": "A", "size": 6}, {"id": "B", "size": 4}]
    batch = {"machine": "1", "start": start, "end": start + 5, "jobs": entries}
    return {"batches": [batch], "rejected": [{"id": "C"}], "objective": 1, "lower_bound": 1}


def test_integer_ids_come_back_as_integers():
    frame = pd.DataFrame({"id": [7, 30, 12], **COLUMNS})
    for source in (frame, pl.DataFrame(frame.to_dict("list")), frame.to_dict("records")):
        merged = frame.merge(rows_of(source), on="id")
        assert merged["duration_x"].tolist() == merged["duration_y"].tolist() == [3, 5, 4]
    (row,) = bw.solve(bw.Instance([bw.Job(id=7, duration=1)], 1)).to_rows()
    assert row["id"] == 7


def test_ids_that_were_text_stay_text():
    assert set(rows_of(pd.DataFrame({"id": ["007", "8", "9"], **COLUMNS}))["id"]) == {
        "007",
        "8",
        "9",
    }


@pytest.mark.parametrize("name", [None, "serial"])
@pytest.mark.parametrize("labels", [[40, 2, 17], [2, 1, 0], ["x", "y", "z"]])
def test_an_index_serves_as_the_id(name, labels):
    frame = pd.DataFrame(COLUMNS, index=pd.Index(labels, name=name))
    assert rows_of(frame).set_index("id")["duration"].to_dict() == frame["duration"].to_dict()


def test_a_column_of_ids_outranks_the_index_of_a_filtered_frame():
    frame = pd.DataFrame({"id": ["a", "b", "c"], **COLUMNS}).iloc[1:]
    assert set(rows_of(frame)["id"]) == {"b", "c"}


def test_a_job_takes_the_floats_that_a_table_does():
    draw = random.Random(0)
    records = [
        {name: draw.uniform(1, 9) for name in ("duration", "size", "release", "penalty")}
        for _ in range(6)
    ]
    instance = bw.Instance([bw.Job(**record) for record in records], 10)
    assert bw.solve(instance).objective == bw.solve(bw.read(records, 10)).objective
    assert [notice.code for notice in instance.notices] == ["rounded"] * 4


def test_long_floats_that_add_up_stay_exact():
    instance = bw.Instance([bw.Job(duration=1, size=0.5000000000001, quantity=2)], 1)
    assert (bw.solve(instance).objective, instance.notices) == (2, ())


def test_a_pickled_instance_and_result_equal_their_originals():
    for instance in (bw.Instance(JOBS, 10), bw.generate(4, 10, steps=2)):
        assert pickle.loads(pickle.dumps(instance)) in {instance}
        assert instance != instance.replace(time_cost=7)
    result = bw.solve(bw.Instance(JOBS, 10))
    assert pickle.loads(pickle.dumps(result)) == result
    assert "status='optimal', objective=16, lower_bound=16, gap=0," in repr(result)


def test_a_plan_of_one_s_own_is_costed_and_left_as_it_is():
    result = bw.evaluate(bw.Instance(JOBS, 10), own_plan(start=2))
    assert (result.objective, result.lower_bound, result.status) == (7 + 6 + 9, 0, "feasible")
    assert result.schedule == bw.Schedule.from_dict(own_plan(start=2))
    assert bw.evaluate(result.instance, result).costs == result.costs


def test_a_plan_that_breaks_a_rule_is_not_costed():
    with pytest.raises(bw.InputError, match="capacity"):
        bw.evaluate(bw.Instance(JOBS, 9), own_plan(start=0))


def test_a_plan_that_is_all_in_the_past_says_so():
    instance = bw.Instance(JOBS, 10)
    for now, codes in ((1, []), (50, ["nothing to decide"])):
        result = bw.solve(instance, keep=own_plan(start=2), now=now)
        assert [notice.code for notice in result.notices] == codes
