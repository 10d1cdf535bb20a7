import pytest

import batchwright as bw
from tests.brute import exact


def free_improvements(instance, schedule):
    jobs, setup = {job.id: job for job in instance.jobs}, instance.setup
    capacity = {machine.name: machine.capacity for machine in instance.machines}
    free, pauses = dict.fromkeys(capacity, 0), []
    for batch in schedule.batches:
        pauses.append((batch.machine, free[batch.machine], batch.start))
        free[batch.machine] = batch.end
    pauses += [(machine, end, max(free.values())) for machine, end in free.items()]

    def fits(job, before):
        return any(
            job.release <= batch.start < before
            and job.size + sum(entry.size for entry in batch.jobs) <= capacity[batch.machine]
            and job.duration + setup <= batch.end - batch.start
            and job.family == jobs[batch.jobs[0].id].family
            for batch in schedule.batches
        )

    yield from (("rejected", r.id) for r in schedule.rejected if fits(jobs[r.id], float("inf")))
    for batch in schedule.batches:
        yield from (
            ("waits", entry.id) for entry in batch.jobs if fits(jobs[entry.id], batch.start)
        )
        ready, size = max(jobs[e.id].release for e in batch.jobs), sum(e.size for e in batch.jobs)
        for machine, begin, end in pauses:
            start = max(begin, ready)
            room = start + batch.end - batch.start <= end or (machine, end) == (
                batch.machine,
                batch.start,
            )
            if size <= capacity[machine] and start < batch.start and room:
                yield "idles", batch


@pytest.mark.parametrize("rules", ["", "running"])
@pytest.mark.parametrize("iterations", [0, 3000])
def test_a_plan_has_nothing_to_improve_for_free(rules, iterations):
    for seed in range(12):
        shape = {"machines": 1 + seed % 3, "families": 1 + seed % 2, "max_quantity": 1 + seed % 2}
        instance = bw.generate(60, 50, seed=seed, release_spread=60 * (seed % 4), **shape)
        if rules:
            machines = [bw.Machine(m.name, 50, batch_cost=1) for m in instance.machines]
            instance = instance.replace(machines=machines)
        states = []
        result = bw.solve(instance, iterations=iterations, threads=1, progress=states.append)
        assert list(free_improvements(instance, result.schedule)) == []
        assert exact(result.objective) <= exact(states[-1].objective)


def test_tidying_keeps_a_minimum_load():
    jobs = [bw.Job(duration=1, size=3), bw.Job(duration=1), bw.Job(duration=1, size=2, release=9)]
    result = bw.solve(bw.Instance(jobs, machines=[bw.Machine("M", 4, min_load=3)]))
    assert [len(batch.jobs) for batch in result.schedule.batches] == [1, 2]
