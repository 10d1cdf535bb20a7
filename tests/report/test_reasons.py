import batchwright as bw
from batchwright.report.baseline import first_come_cost
from batchwright.report.rejections import explain_rejections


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
        "joins": "Adding it to this plan would take 3 more hours and cost 30.",
        "alone": "Adding it to this plan would take 5 more hours and cost 50.",
        "overruns": "Adding it to this plan would run to 22, past the horizon.",
    }


def test_first_come_first_served_loads_in_order_of_arrival():
    instance = bw.Instance([bw.Job(duration=duration) for duration in (9, 1, 9, 1)], 2)
    assert (first_come_cost(bw.solve(instance)), bw.solve(instance).objective) == (18, 10)
    assert first_come_cost(bw.solve(instance.replace(horizon=10))) is None
