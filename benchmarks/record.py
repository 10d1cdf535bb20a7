"""How quickly the API answers with a year's record: `python -m benchmarks.record FILE`.

FILE is made if it does not exist, which takes some minutes. Its plant and its orders are made up.
"""

import argparse
import json
import os
import random
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from pathlib import Path

import httpx

from batchwright.record.events import Adopted, Finished, Started
from batchwright.record.lists.imports import apply_import, start_import
from batchwright.record.lists.shop_changes import change_shop
from batchwright.record.state.loads import Batch, Entry, Load, Plan
from batchwright.record.storage.opening import open_record
from batchwright.record.storage.record import Record, new_id

START, HOUR = datetime(2026, 1, 5, 6, tzinfo=UTC), timedelta(hours=1)
DAYS, ORDERS_A_DAY, OPEN_ORDERS = 365, 55, 500
NOW = START + DAYS * 24 * HOUR
CENTRES = {
    "Wash": (3, 1),
    "Harden": (10, 5),
    "Temper": (6, 2),
    "Inspect": (3, 1),
}  # machines, hours
SHOP = {
    "time_zone": "UTC",
    "late_cost": 15,
    "changeovers": [{"time": "30 min", "machines": ["Harden"]}],
    "machines": [
        {"name": f"{centre} {number}", "group": centre, "capacity": 1_000, "run_cost": 10}
        for centre, (count, _) in CENTRES.items()
        for number in range(1, count + 1)
    ],
}
ROUTES = "Part,Op no,Operation,Work centre,Recipe,Duration (h),Max wait (h)\n" + "".join(
    f"P{part},{10 * k},{centre},{centre},{f'R{part % 4}' * (centre == 'Harden')},{hours},"
    f"{'3' * (centre == 'Temper')}\n"
    for part in range(12)
    for k, (centre, (_, hours)) in enumerate(CENTRES.items(), 1)
)


def row(number: int) -> dict[str, str]:
    chance, ready = random.Random(number), START + number / ORDERS_A_DAY * 24 * HOUR
    due = ready + chance.randrange(30, 120) * HOUR
    cells = f"W{number}", f"P{chance.randrange(12)}", chance.randrange(150, 650, 10), ready, due
    texts = (
        f"{cell:%Y-%m-%d %H:%M}" if isinstance(cell, datetime) else str(cell) for cell in cells
    )
    return dict(zip(("Order", "Part", "Size (kg)", "Ready", "Due"), texts, strict=True))


def bring(record: Record, kind: str, text: str) -> None:
    apply_import(record, "made up", start_import(record, kind, f"{kind}.csv", text.encode()).id)


def list_from(first: int) -> str:
    rows = map(row, range(first, first + OPEN_ORDERS))
    return ",".join(row(0)) + "\n" + "".join(",".join(own.values()) + "\n" for own in rows)


def batches_of_day(day: int) -> Iterator[Batch]:
    """Plain loads of one or two orders, one step after another."""
    numbers = range(day * ORDERS_A_DAY, (day + 1) * ORDERS_A_DAY)
    groups = [[numbers[at], numbers[at + 1]] for at in range(0, len(numbers) - 1, 3)]
    groups += [[number] for number in numbers if all(number not in group for group in groups)]
    for step, (centre, (count, _)) in enumerate(CENTRES.items()):
        for at, group in enumerate(groups):
            start = START + (24 * day + 6 * step) * HOUR + at // count * timedelta(minutes=20)
            jobs = tuple(Entry(id=f"W{n}", order=f"W{n}", step=centre) for n in group)
            yield Batch(
                machine=f"{centre} {1 + at % count}",
                start=start,
                end=start + timedelta(minutes=20),
                jobs=jobs,
            )


def make_year(path: Path) -> None:
    """Each day has an import, a plan, and a start and an end for each load."""
    record = open_record(path)
    change_shop(record, "made up", json.dumps(SHOP).encode())
    bring(record, "routes", ROUTES)
    for day in range(DAYS):
        bring(record, "orders", list_from(day * ORDERS_A_DAY))
        plan = Plan(
            origin="made up", now=START + 24 * day * HOUR, batches=tuple(batches_of_day(day))
        )
        with record.writing("made up") as shop:
            shop.add(Adopted(id=new_id("plan"), plan=plan))
            loads: list[Load] = shop.state.loads_in("planned")
            for load in loads:
                shop.add(Started(id=f"{load.id} in", load=load.id, at=load.start))
                shop.add(Finished(id=f"{load.id} out", load=load.id, at=load.end))
    bring(record, "orders", list_from(DAYS * ORDERS_A_DAY))


@contextmanager
def served(path: Path) -> Iterator[tuple[httpx.Client, float]]:
    """Also the seconds until its first answer. Its clock stands at the end of the year."""
    line = [sys.executable, "-m", "batchwright", "serve", "--no-browser", "--board", path]
    environment, began = os.environ | {"BATCHWRIGHT_NOW": NOW.isoformat()}, time.perf_counter()
    with subprocess.Popen(line, stdout=subprocess.PIPE, text=True, env=environment) as server:
        try:
            origin, _, token = server.stdout.readline().strip().partition("/?token=")
            key = {"Authorization": f"Bearer {token}"}
            api = httpx.Client(
                base_url=f"{origin}/api/v1", headers=key, timeout=300, trust_env=False
            )
            api.get("/shop").raise_for_status()
            yield api, time.perf_counter() - began
        finally:
            server.terminate()


def show(what: str, calls: list[Callable[[], httpx.Response]]) -> None:
    seconds = []
    for call in calls:
        began = time.perf_counter()
        call().raise_for_status()
        seconds.append(time.perf_counter() - began)
    print(f"| {what} | {1e3 * statistics.median(seconds):,.0f} | {1e3 * max(seconds):,.0f} |")


def measure(api: httpx.Client) -> None:
    def post(path: str, **body: object) -> Callable[[], httpx.Response]:
        return lambda: api.post(path, json=body)

    now = {"now": NOW.isoformat()}
    solve = api.post("/solves", json=now).json()
    while (solve := api.get(f"/solves/{solve['id']}").json())["state"] == "running":
        time.sleep(0.2)
    print(f"The solve got {solve['steps']:,} steps, and {OPEN_ORDERS * len(CENTRES):,} are open.")
    print("| what | median ms | most ms |")
    show("adopting", [post(f"/solves/{solve['id']}/adopt")])
    time.sleep(5)  # as a planner would, before the first move
    loads = api.get("/loads?state=planned&limit=5000").json()["items"]
    show(
        f"the {len(loads):,} open loads", [lambda: api.get("/loads?state=planned&limit=5000")] * 10
    )
    show("the open orders", [lambda: api.get("/orders?state=open")] * 10)
    moves = [post("/moves/trial", load=own["id"], start=own["end"], **now) for own in loads[::50]]
    show("the first trial move after a change", moves[:1])
    show("a trial move", moves)
    show(
        "a quote",
        [post("/quotes", order=row(n) | {"Order": "New"}, **now) for n in range(20_200, 20_210)],
    )
    firsts = {own["machine"]: own for own in reversed(loads) if own["machine"].startswith("Wash")}
    events = [
        post("/events", id=f"{n} {kind} {own['id']}", type=kind, **fields)
        for n in range(20)
        for own in firsts.values()
        for kind, fields in [
            ("started", {"load": own["id"], "at": own["start"]}),
            ("undone", {"event": f"{n} started {own['id']}"}),
        ]
    ]
    show("an event", events)
    late = {"now": (NOW + HOUR).isoformat()}
    show(
        "the first trial move, an hour behind the plan",
        [post("/moves/trial", load=loads[-1]["id"], **late)],
    )
    show("an import's preview", [lambda: api.post("/imports", content=list_from(20_100))] * 3)
    show("a year's figures", [lambda: api.get("/figures")] * 3)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path, metavar="FILE")
    if not (path := parser.parse_args().file).exists():
        make_year(path)
    with tempfile.TemporaryDirectory() as folder:
        shutil.copy(path, copy := Path(folder, "year.sqlite"))
        with Record(copy).reading() as state:
            (orders,) = state.database.execute("SELECT count(*) FROM orders").fetchone()
        print(
            f"{orders:,} orders and {state.number:,} events in {path.stat().st_size // 10**6} MB."
        )
        with served(copy) as (api, seconds):
            print(f"The server answered after {seconds:.1f} s.")
            measure(api)


if __name__ == "__main__":
    main()
