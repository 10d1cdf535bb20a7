import batchwright as bw
from batchwright.explaining.baseline import baseline_of, saving
from batchwright.explaining.rejections import explain_rejections


def test_each_rejected_job_gets_its_true_reason():
    jobs = [
        bw.Job(id="kept", duration=4, size=3),
        bw.Job(id="huge", duration=1, size=9, penalty=50),
        bw.Job(id="late", duration=2, release=19, penalty=50),
        bw.Job(id="joins", duration=7, size=1, penalty=1),
        bw.Job(id="alone", duration=5, size=2, penalty=1),
        bw.Job(id="overruns", duration=18, size=2, penalty=1),
    ]
    result = bw.solve(bw.Instance(jobs, 4, time_cost=10, horizon=20))
    assert {job.id: job.reason for job in explain_rejections(result)} == {
        "huge": "Fits no machine: the largest holds 4.",
        "late": "Released too late to end by the horizon.",
        "joins": "Adding it to this plan would take 3 h more and cost 30.",
        "alone": "Adding it to this plan would take 5 h more and cost 50.",
        "overruns": "Adding it to this plan would run to 22 h, past the horizon.",
    }


def test_first_come_first_served_loads_in_order_of_arrival():
    instance = bw.Instance([bw.Job(duration=duration) for duration in (9, 1, 9, 1)], 2)
    assert (baseline_of(bw.solve(instance)).cost, bw.solve(instance).objective) == (18, 10)
    assert baseline_of(bw.solve(instance.replace(horizon=10))).cost is None


def test_first_come_first_served_passes_over_what_does_not_fit_and_credits_rejection():
    jobs = [bw.Job(duration=4, size=size) for size in (3, 3, 1, 1)]
    jobs.append(bw.Job(duration=9, size=4, penalty=2))
    for instance in (bw.Instance(jobs, 4), bw.Instance(jobs, 4, changeovers=[{"time": 1}])):
        assert baseline_of(result := bw.solve(instance))[1:] == (17, 10)
        assert "saves 7 (41%). Of that, 7 comes from turning work away" in saving(result)


def test_reasons_obey_the_rules():
    jobs = [
        bw.Job(id="kept", duration=4, size=3, due=4, family="X"),
        bw.Job(id="dear", duration=2, size=3, penalty=1, family="Y"),
        bw.Job(id="small", duration=1, penalty=50, family="Z"),
        bw.Job(id="rushed", duration=3, size=3, due=5, penalty=50, family="X"),
        bw.Job(id="hungry", duration=1, size=3, uses={"ports": 9}, penalty=50),
    ]
    machine = bw.Machine("M", 4, min_load=2, limits={"ports": 2})
    instance = bw.Instance(
        jobs, machines=[machine], on_time=True, changeovers=[{"time": 1, "cost": 5}]
    )
    assert {job.id: job.reason for job in explain_rejections(bw.solve(instance))} == {
        "dear": "Adding it to this plan would cost 8.",
        "small": "It can run nowhere: on 'M' its family cannot make up the least load of 2, "
        "as all that could share the load comes to 1.",
        "rushed": "There is no place for it in this plan, given the rule that no job is late.",
        "hungry": "It can run nowhere: on 'M' it uses 9 ports, over the limit of 2.",
    }
