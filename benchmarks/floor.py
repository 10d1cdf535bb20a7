"""Reports among 30 open screens and a solve: `python -m benchmarks.floor FILE`.

FILE is the year's record of `benchmarks.record`. Each screen asks as the page's script does.
"""

import argparse
import itertools
import random
import re
import shutil
import statistics
import tempfile
import threading
import time
from pathlib import Path

import httpx

from batchwright.record import users
from batchwright.record.storage.record import Record
from benchmarks.record import NOW, SHOP, make_year, served

_OFFICE = ["/"] * 4 + ["/orders"] * 3 + ["/history"]
_TABLETS = [f"/floor/machine?name={own['name']}" for own in SHOP["machines"]]
_SECONDS_A_PULSE, _SECONDS_A_REPORT = 2, 0.2


def watch(client: httpx.Client, screen: str, ended: threading.Event, seconds: list[float]) -> None:
    pulse = ""
    time.sleep(random.uniform(0, _SECONDS_A_PULSE))
    while not ended.is_set():
        if pulse != (pulse := client.get("/pulse").raise_for_status().text):
            began = time.perf_counter()
            for path in [screen] + ["/chart"] * (screen == "/"):
                client.get(path).raise_for_status()
            seconds.append(time.perf_counter() - began)
        ended.wait(_SECONDS_A_PULSE)


def report(client: httpx.Client, loads: list[str], until: float) -> list[float]:
    """Starts a load and undoes that, again and again, as a tablet would send it."""
    seconds, keys = [], itertools.count()

    def send(path: str, **fields: str) -> str:
        time.sleep(random.expovariate(1 / _SECONDS_A_REPORT))
        began = time.perf_counter()
        answer = client.post(path, data=fields | {"_report": next(keys)}).raise_for_status()
        seconds.append(time.perf_counter() - began)
        return answer.json()["address"]

    while time.monotonic() < until:
        address = send(f"/loads/{random.choice(loads)}/start")
        send("/undo", events=re.search(r"did=(\d+)", address)[1])
    return seconds


def show(what: str, seconds: list[float]) -> None:
    cuts = statistics.quantiles(seconds, n=100, method="inclusive")
    times = " | ".join(f"{1e3 * own:,.0f}" for own in (cuts[49], cuts[98], max(seconds)))
    print(f"| {what} | {len(seconds):,} | {times} |")


def measure(api: httpx.Client, record: Record, length: float) -> None:
    def solved(seconds: float) -> str:
        body = {"now": NOW.isoformat(), "time_limit": seconds}
        key = api.post("/solves", json=body).json()["id"]
        while api.get(f"/solves/{key}").json()["compiled"] < 1:
            time.sleep(0.2)
        return f"/solves/{key}"

    def client(role: users.Role) -> httpx.Client:
        key = {"Authorization": f"Bearer {users.new_key(record, role)}"}
        origin = api.base_url.copy_with(path="/")
        return httpx.Client(base_url=origin, headers=key, timeout=60, trust_env=False)

    solve = solved(2)
    while api.get(solve).json()["state"] == "running":
        time.sleep(0.2)
    api.post(f"{solve}/adopt").raise_for_status()
    loads = api.get("/loads?state=planned&machine=Wash 1&limit=3").json()["items"]
    for role in users.ROLES:
        users.add_user(record, role, role, "a made-up phrase")
    api.headers.update(client("planner").headers)
    solve, ended, drawn = solved(length + 60), threading.Event(), {"planner": [], "operator": []}
    for role, screens in (("planner", _OFFICE), ("operator", _TABLETS)):
        for screen in screens:
            threading.Thread(target=watch, args=(client(role), screen, ended, drawn[role])).start()
    try:
        seconds = report(
            client("operator"), [own["id"] for own in loads], time.monotonic() + length
        )
    finally:
        ended.set()
    assert api.get(solve).json()["state"] == "running"
    print("| what | count | median ms | 99th percentile | most |")
    show("a report, until it is confirmed", seconds)
    show("a tablet's screen", drawn["operator"])
    show("a screen of the office", drawn["planner"])
    api.post(f"{solve}/stop")
    time.sleep(2 * _SECONDS_A_PULSE)
    viewer, year = client("viewer"), {"from": "2026-01-05"}
    for path in ("/api/v1/figures", "/figures", "/figures.xlsx"):
        answers = [viewer.get(path, params=year).raise_for_status() for _ in range(5)]
        show(f"a year's figures from {path}", [own.elapsed.total_seconds() for own in answers])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path, metavar="FILE")
    parser.add_argument("--seconds", type=float, default=90)
    if not (args := parser.parse_args()).file.exists():
        make_year(args.file)
    with tempfile.TemporaryDirectory() as folder:
        shutil.copy(args.file, copy := Path(folder, "year.sqlite"))
        with served(copy) as (api, _):
            measure(api, Record(copy), args.seconds)


if __name__ == "__main__":
    main()
