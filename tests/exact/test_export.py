"""The exported integer programme, solved by HiGHS from the file alone."""

import highspy
import pytest

import batchwright as bw
from tests.brute import random_instance, whole_optimum


def solved(path):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("mip_rel_gap", 0)
    assert highs.readModel(str(path)) != highspy.HighsStatus.kError
    highs.run()
    if highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
        return None, []
    values = zip(highs.getLp().col_names_, highs.getSolution().col_value, strict=True)
    return highs.getInfo().objective_function_value, [name for name, x in values if x > 0.5]


@pytest.mark.parametrize("name", ["model.mps", "model.LP"])
def test_the_model_has_the_optimum_of_brute_force(tmp_path, name):
    for seed in range(40):
        instance = random_instance(seed, shop=seed % 4 > 0)
        bw.write(instance, tmp_path / name)
        (tmp_path / name).rename(path := tmp_path / name.lower())
        optimum = whole_optimum(instance)
        assert solved(path)[0] == (optimum and pytest.approx(float(optimum)))


def test_variables_are_named_after_jobs_whatever_their_ids(tmp_path):
    jobs = [
        bw.Job(id="gear 1", duration=2, size=0.1),
        bw.Job(id="gear/1", duration=3, size=0.2),
        bw.Job(id="1e5: >= é", duration=9, size=0.4, penalty=2),
    ]
    bw.write(bw.Instance(jobs, 0.3), tmp_path / "model.lp")
    cost, chosen = solved(tmp_path / "model.lp")
    assert cost == 5
    assert {"load.gear_1.gear_1#2", "reject.1e5______"} <= set(chosen)


@pytest.mark.parametrize(
    ("instance", "cause"),
    [
        (bw.Instance([bw.Job(duration=1, due=1, late_cost=1)], 1), "format 2, since it has due"),
        (bw.generate(4, 10, steps=2), "format 3, since it has steps"),
        (bw.Instance([bw.Job(duration=1, quantity=10**6)], 9), "the limit is 1,000,000"),
        (bw.Instance([bw.Job(duration=1, size=2)], 1), "fits no machine"),
    ],
)
def test_what_cannot_be_exported_is_refused_by_name(tmp_path, instance, cause):
    with pytest.raises(bw.InputError, match=cause):
        bw.write(instance, tmp_path / "model.mps")
    assert not list(tmp_path.iterdir())
