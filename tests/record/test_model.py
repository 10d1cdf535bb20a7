"""Random events, repeats, undoing, imports and solves, against a twin that replays all facts."""

import random
from collections import Counter

import pytest

from batchwright.record.errors import RefusalError
from tests.record.shops import at, names

ROUTES = {"Gear": ["Wash", "Harden", "Temper"], "Pin": ["Harden", "Temper"]}
PLACES = {"Wash": ["Washer"], "Harden": ["H1", "H2"], "Temper": ["Oven"]}


class Illogical(Exception):
    pass


def insist(condition):
    if not condition:
        raise Illogical


class Twin:
    """Time only goes forward here, so no report is too early."""

    def __init__(self, facts):
        self.parts, self.listed, self.passed, self.loads = {}, set(), Counter(), {}
        self.words, self.reopened = {}, set()
        for kind, *fields in facts:
            getattr(self, kind)(*fields)

    def left(self, order):
        return ROUTES[self.parts[order]][self.passed[order] :]

    def state(self, order):
        if not self.left(order):
            return "done"
        is_gone = self.words.get(order) == "cancelled" or order not in self.listed | self.reopened
        return "gone" if is_gone else self.words.get(order, "open")

    def running(self):
        return [load for load in self.loads.values() if load["state"] == "running"]

    def is_running(self, order):
        return any(order in dict(load["jobs"]) for load in self.running())

    def imported(self, parts):
        self.parts, self.listed = self.parts | parts, set(parts)

    def started(self, key, machine, jobs, time):
        insist(all(load["machine"] != machine for load in self.running()))
        for order, step in jobs:
            insist(
                order in self.parts
                and self.left(order)[:1] == [step]
                and not self.is_running(order)
            )
        self.loads[key] = {"state": "running", "machine": machine, "jobs": jobs, "start": time}

    def aborted(self, key, time):
        insist(self.loads.get(key, {}).get("state") == "running")
        self.loads[key] |= {"state": "aborted", "end": time}

    def finished(self, key, time):
        self.aborted(key, time)
        self.loads[key]["state"] = "done"
        self.passed.update(order for order, _ in self.loads[key]["jobs"])

    def allows(self, kind, order, *_):
        """Decisions are judged when they are made, and may outlast what they were about."""
        closed = {"held": ("done", "gone"), "released": ("done", "gone"), "cancelled": ("done",)}
        return kind not in closed or self.state(order) not in closed[kind]

    def held(self, order):
        self.words[order] = "held"

    def released(self, order):
        self.words.pop(order, None)

    def cancelled(self, order):
        self.words[order] = "cancelled"

    def rework(self, order, step):
        position = ROUTES[self.parts[order]].index(step)
        insist(position < self.passed[order] and not self.is_running(order))
        if self.state(order) in ("done", "gone"):
            self.reopened.add(order)
            self.words.pop(order, None)
        self.passed[order] = position


class Trial:
    def __init__(self, shop, seed):
        self.shop, self.random, self.hours = shop, random.Random(seed), 0
        self.facts, self.sent, self.meanings, self.counts = {}, [], {}, Counter()

    @property
    def twin(self):
        return Twin(self.facts.values())

    def report(self, fact, **fields):
        try:
            insist(self.twin.allows(*fact))
            Twin([*self.facts.values(), fact])
        except Illogical:
            with pytest.raises(RefusalError):
                self.shop.report(fact[0], **fields)
            self.counts["refused"] += 1
            return
        answer = self.shop.report(fact[0], **fields)
        self.facts[answer["id"]] = (
            ("started", *answer["loads"], *fact[2:]) if fact[0] == "started" else fact
        )
        self.sent.append((fact[0], fields | {"id": answer["id"]}, answer))
        self.counts[fact[0]] += 1

    def bring(self):
        parts = {
            name: part for name, part in self.twin.parts.items() if self.random.random() < 0.85
        }
        parts |= {
            f"W{len(self.meanings)}-{self.hours}-{k}": self.random.choice(list(ROUTES))
            for k in range(2)
        }
        before = self.twin.listed
        preview = self.shop.bring(
            "Order,Part,Size\n" + "".join(f"{n},{p},25\n" for n, p in parts.items())
        )
        assert (set(preview.new), set(preview.gone)) == (
            parts.keys() - before,
            before - parts.keys(),
        )
        self.facts[self.shop.events()[-1]["id"]] = "imported", parts

    def start(self):
        twin, planned = self.twin, self.shop.loads("planned")
        if planned and self.random.random() < 0.6:
            load = self.random.choice(planned[:4])
            self.report(
                ("started", "", load.machine, names(load), at(self.hours)),
                load=load.id,
                at=at(self.hours),
            )
            return
        orders = self.random.sample(sorted(twin.parts), self.random.randint(1, 2))
        jobs = sorted((order, (twin.left(order) or ["Temper"])[0]) for order in orders)
        machine, members = (
            self.random.choice(PLACES[jobs[0][1]]),
            [{"id": o, "step": s} for o, s in jobs],
        )
        self.report(
            ("started", "", machine, jobs, at(self.hours)),
            machine=machine,
            jobs=members,
            at=at(self.hours),
        )

    def end(self):
        loads = self.twin.loads
        running = [key for key in loads if loads[key]["state"] == "running"]
        for key in self.random.sample(own := running or list(loads), min(1, len(own))):
            kind = self.random.choice(["finished"] * 4 + ["aborted"])
            self.report((kind, key, at(self.hours)), load=key, at=at(self.hours))

    def decide(self):
        order = self.random.choice(sorted(self.twin.parts))
        kind = self.random.choice(["held", "released", "released", "cancelled", "rework", "rework"])
        step = {"step": self.random.choice(["Harden", "Temper"])} if kind == "rework" else {}
        self.report((kind, order, *step.values()), order=order, **step)

    def repeat(self):
        for kind, fields, answer in self.random.sample(self.sent, min(1, len(self.sent))):
            assert self.shop.report(kind, **fields) == answer

    def undo(self):
        """The last fact can always be undone, and any other only if the rest stay logical."""
        keys = list(self.facts)[1:]
        for key in self.random.sample(keys[-4:], min(1, len(keys))):
            try:
                self.shop.report("undone", event=key)
            except RefusalError as error:
                assert error.code == "depended_on" and key != keys[-1]
            else:
                del self.facts[key]
                self.counts["undone"] += 1

    def solve(self):
        solve = self.shop.propose(self.hours, 0)
        self.start()
        self.shop.adopt(solve)
        twin = self.twin
        planned = Counter(key for load in self.shop.loads("planned") for key in names(load))
        orders = [order for order in twin.parts if twin.state(order) == "open"]
        assert planned == Counter(
            (o, s) for o in orders for s in twin.left(o)[twin.is_running(o) :]
        )

    def compare(self):
        twin, loads = self.twin, self.shop.loads()
        begun = {
            load.id: {
                "state": load.state,
                "machine": load.machine,
                "jobs": names(load),
                "start": load.start,
            }
            | ({} if load.state == "running" else {"end": load.end})
            for load in loads
            if load.state != "planned"
        }
        assert begun == twin.loads
        for order in twin.parts:
            shown = self.shop.order(order)
            assert (shown.state, shown.lots[0].steps_left) == (twin.state(order), twin.left(order))
        for load in loads:
            assert self.meanings.setdefault(load.id, (load.machine, names(load))) == (
                load.machine,
                names(load),
            )
        places = Counter(
            key for load in loads if load.state in ("planned", "running") for key in names(load)
        )
        assert all(
            count == 1 and step in twin.left(order) for (order, step), count in places.items()
        )


@pytest.mark.parametrize("seed", range(2))
def test_the_record_agrees_with_a_naive_twin(new_shop, seed):
    trial = Trial(new_shop(orders=None), seed)
    trial.bring()
    actions = {trial.start: 8, trial.end: 8, trial.decide: 4, trial.undo: 3, trial.repeat: 1}
    actions |= {trial.bring: 1, trial.solve: 1}
    for action in trial.random.choices(list(actions), list(actions.values()), k=110):
        trial.hours += 1
        action()
        trial.compare()
    assert all(trial.counts[kind] for kind in ("started", "finished", "refused", "undone"))
