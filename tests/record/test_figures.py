"""The figures and the audit of made-up weeks, against sums that are made from the events alone."""

import io
import random
from collections import defaultdict
from datetime import UTC, datetime, timedelta
from statistics import mean

import openpyxl
import pytest

from batchwright.record.audit import audit_of
from batchwright.record.events import Finished
from batchwright.record.figures import figures
from batchwright.record.planning.quoting import accept_quote, make_quote
from batchwright.record.requests import QuoteRequest
from batchwright.record.workbooks import audit_workbook, figures_workbook
from tests.record.shops import MONDAY, SHOP, at

WAYS = {
    "Gear": [("Washer", "Wash", 1), ("Harden", "Hot", 4), ("Oven", "Warm", 2)],
    "Pin": [("Harden", "Hotter", 3), ("Oven", "Warm", 2)],
}
CAPACITY = {own["name"]: own["capacity"] for own in SHOP["machines"]}
OPEN = [own | {"available": ["Mon-Sun 06:00-18:00"]} for own in SHOP["machines"]]


def hours(text):
    return (datetime.fromisoformat(text).replace(tzinfo=UTC) - MONDAY) / timedelta(hours=1)


def work(shop, orders, draw):
    """The floor goes its own way, with delays, aborts, slips and corrections."""
    free, ready = defaultdict(float), {name: own["ready"] for name, own in orders.items()}
    left = {name: list(WAYS[own["part"]]) for name, own in orders.items()}
    while sum(map(len, left.values())) > 2:
        name = draw.choice([own for own in left if left[own]])
        centre, _, length = step = left[name][0]
        machine = draw.choice(["H1", "H2"]) if centre == "Harden" else centre
        jobs = [name, *[own for own in left if own != name and left[own][:1] == [step]][:1]]
        start = max(free[machine], *map(ready.get, jobs)) + draw.choice([0, 0.5, 3])
        load, end = shop.run(machine, jobs, start), start + length + draw.choice([0, 0.5, 1])
        if draw.random() < 0.2:
            shop.undo(shop.report("finished", load=load, at=at(start + 0.5)))
        shop.report(kind := draw.choice(["finished"] * 6 + ["aborted"]), load=load, at=at(end))
        if draw.random() < 0.2:
            shop.report("corrected", load=load, end=at(end := end + 1))
        free[machine] = end
        for own in jobs:
            ready[own], left[own] = end, left[own][kind == "finished" :]
    name = next(own for own in left if left[own])
    machine = left[name][0][0].replace("Harden", "H1")
    shop.run(machine, [name], max(free[machine], ready[name]))


def loads_in(events):
    undone, loads = {own["event"] for own in events if own["type"] == "undone"}, {}
    for own in (own for own in events if own["id"] not in undone):
        if own["type"] == "started":
            jobs = [job["id"] for job in own["jobs"]]
            loads[own["loads"][0]] = {"on": own["machine"], "jobs": jobs, "start": hours(own["at"])}
        elif own["type"] in ("finished", "aborted"):
            loads[own["load"]] |= {"end": hours(own["at"]), "is_done": own["type"] == "finished"}
        elif own["type"] == "corrected":
            loads[own["load"]]["end"] = hours(own["end"])
    return sorted(loads.values(), key=lambda own: own["start"])


def expected(events, orders, since, until):
    promised = {own["order"]: hours(own["end"]) for own in events if own["type"] == "promised"}
    ready, done = {name: own["ready"] for name, own in orders.items()}, defaultdict(int)
    ends, waits, lengths = {}, defaultdict(list), defaultdict(list)
    runs = {name: [] for name in CAPACITY}
    for load in loads_in(events):
        start, end, first = load["start"], load.get("end", until), load["jobs"][0]
        centre, recipe, planned = WAYS[orders[first]["part"]][done[first]]
        is_begun = since <= start <= until
        fill = sum(orders[own]["size"] for own in load["jobs"]) / CAPACITY[load["on"]]
        runs[load["on"]].append((max(0, min(end, until) - max(start, since)), [fill] * is_begun))
        lengths[recipe] += [(planned, end - start)] * bool(
            load.get("is_done") and since <= end <= until
        )
        for name in load["jobs"]:
            waits[centre] += [start - ready[name]] * is_begun
            ready[name], done[name] = end, done[name] + load.get("is_done", 0)
            if done[name] == len(WAYS[orders[name]["part"]]) and since <= end <= until:
                ends[name] = end
    began = max(since, loads_in(events)[0]["start"])
    open_hours = sum(half % 48 < 24 for half in range(int(2 * began), int(2 * until))) / 2
    found = {
        "orders_done": len(ends),
        "on_time": sum(end <= promised.get(n, orders[n]["due"]) for n, end in ends.items()),
        "promises": len(ends.keys() & promised),
        "promises_kept": sum(ends[n] <= promised[n] for n in ends.keys() & promised),
    }
    for name, own in runs.items():
        busy, fills = sum(time for time, _ in own), [fill for _, one in own for fill in one]
        found[f"machines {name}"] = [
            busy,
            len(fills),
            mean(fills) if fills else None,
            busy / open_hours,
        ]
    found |= {f"waiting {n}": [len(own), mean(own), max(own)] for n, own in waits.items() if own}
    return found | {
        f"recipes {n}": [len(own), *map(mean, zip(*own, strict=True))]
        for n, own in lengths.items()
        if own
    }


@pytest.mark.parametrize("seed", range(4))
def test_figures_equal_those_computed_from_the_events(new_shop, seed):
    draw = random.Random(seed)
    orders = {
        f"W{n}": {"part": draw.choice([*WAYS]), "size": draw.randint(5, 30), "ready": n // 2}
        | {"due": draw.randint(20, 70)}
        for n in range(14)
    }
    rows = [
        {"Order": name, "Part": own["part"], "Size": own["size"]}
        | {"Ready": at(own["ready"]), "Due": at(own["due"])}
        for name, own in orders.items()
    ]
    text = "\n".join(",".join(map(str, own)) for own in [rows[0], *(r.values() for r in rows[3:])])
    shop = new_shop(shop=SHOP | {"machines": OPEN}, orders=text)
    shop.replan()
    for row in rows[:3]:
        quote = make_quote(shop.record, QuoteRequest(now=at(0), order=row | {"Due": ""}))
        accept_quote(shop.record, "test", quote.id)
    work(shop, orders, draw)
    for since, until in [(-48, 200), (0, 24), (17.5, 49)]:
        with shop.record.reading() as state:
            found = figures(state, *(MONDAY + timedelta(hours=own) for own in (since, until)))
        flat = found.model_dump()
        assert sum(own["on_time"] for own in flat.pop("days").values()) == found.on_time
        for part in ("machines", "waiting", "recipes"):
            flat |= {f"{part} {name}": [*own.values()] for name, own in flat.pop(part).items()}
        right = expected(shop.events(), orders, since, until)
        assert flat == {name: pytest.approx(own) for name, own in right.items()}
        assert since > -48 or found.promises


def test_an_audit_says_with_what_and_on_whose_word(new_shop):
    shop = new_shop(orders="Order,Part,Size\nA,Gear,50\n=1+1,Gear,40\n")
    load = shop.run("Washer", ["A", "=1+1"], 0)
    shop.undo(shop.report("aborted", load=load, at=at(0.5)))
    with shop.record.writing("night shift") as writer:
        writer.add(Finished(id="end", load=load, at=at(1)))
    shop.replan(1)
    shop.report("as_planned", until=at(5))
    with shop.record.reading() as state:
        runs = audit_of(state, "order", "A").runs
    assert [own[1:3] for own in runs[:2]] == [("test", "night shift"), ("test (as planned)",) * 2]
    book = openpyxl.load_workbook(io.BytesIO(audit_workbook(shop.record, "load", load)))
    assert [(own.value, own.data_type) for own in book["Loads"]["G"][1:]] == [
        ("A", "s"),
        ("=1+1", "s"),
    ]
    assert [own.value for own in book["Entries"]["E"][1:]] == [None, "yes", None, None]
    data = figures_workbook(shop.record, MONDAY, MONDAY + timedelta(hours=4))
    rows = openpyxl.load_workbook(io.BytesIO(data))["Machines"].values
    assert [*rows][1] == ("Washer", 1, 1, 25, 90)
