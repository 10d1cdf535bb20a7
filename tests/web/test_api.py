"""The record over HTTP, on a real server."""

import os
import re
import shutil
import signal
import subprocess
from concurrent.futures import ThreadPoolExecutor

import httpx
import psutil
import pytest

from tests.cli.test_faults import until
from tests.record.shops import ORDERS, ROUTES, SHOP, at
from tests.test_docs import ROOT, blocks_of

LONG = "Order,Size,Duration,Ready\n" + "".join(
    f"W{n},{1 + n % 9},{1 + n * 7 % 50},{n % 40}\n" for n in range(300)
)


def client_of(server):
    headers = {"Authorization": f"Bearer {server.token}"}
    return httpx.Client(
        base_url=f"{server.origin}/api/v1", headers=headers, trust_env=False, timeout=120
    )


def bring(api, text, kind="orders"):
    preview = api.post("/imports", params={"kind": kind}, content=text).raise_for_status().json()
    return api.post(f"/imports/{preview['id']}/apply").raise_for_status().json()


def test_every_route_is_guarded_and_bad_input_changes_nothing(serve):
    api = client_of(server := serve())
    for path, methods in api.get("/openapi.json").json()["paths"].items():
        for method in methods:
            for headers, status in [
                ({"Authorization": "Bearer guess"}, 401),
                ({"Host": "example.org"}, 403),
                ({"Origin": "http://example.org"}, 403),
            ]:
                answer = api.request(method, re.sub("{.*?}", "1", path), headers=headers)
                assert (answer.status_code, answer.json()["status"]) == (status, status)
    assert httpx.get(f"{server.origin}/api/v1/openapi.json", trust_env=False).status_code == 401
    assert api.post("/solves").json()["code"] == "no_shop"
    api.put("/shop", json=SHOP).raise_for_status()
    bring(api, ROUTES, "routes")
    bring(api, ORDERS)
    events = api.get("/events").json()
    for method, path, body, status, code in [
        ("PUT", "/shop", SHOP | {"time_cost": -1}, 422, "bad_input"),
        ("PUT", "/shop", SHOP | {"machines": SHOP["machines"][1:]}, 422, "bad_input"),
        (
            "POST",
            "/events",
            {"id": "1", "type": "finished", "load": "L1", "at": "noon"},
            422,
            "bad_request",
        ),
        (
            "POST",
            "/events",
            {"id": "1", "type": "finished", "load": "L1", "at": at(1)},
            404,
            "unknown_load",
        ),
        ("POST", "/events", {"id": "1", "type": "imported"}, 422, "bad_request"),
        ("POST", "/events", {"note": "x" * 3_000_000}, 413, "too_large"),
        ("POST", "/solves", {"shop": SHOP | {"setup": -1}}, 422, "bad_input"),
        ("POST", "/quotes", {"order": {"Order": "A"}}, 409, "order_exists"),
        ("GET", "/plans/current/files/plan.csv", None, 404, "unknown_plan"),
        ("GET", "/nothing", None, 404, "unknown_address"),
    ]:
        answer = api.request(method, path, json=body)
        assert (answer.status_code, answer.json()["code"]) == (status, code), answer.text
    unclear = api.post("/imports", content="Order,Part,Size,Due\nA,Gear,5,03/04/2027\n").json()
    assert unclear["code"] == "questions" and api.get("/events").json() == events
    preview = unclear["preview"]
    mending = {"answers": preview["questions"][0]["choices"][0]["answers"]}
    assert api.put(f"/imports/{preview['id']}/mending", json=mending).json()["gone"] == ["B", "C"]

    presses = [
        {"id": n, "type": "started", "machine": "H1", "jobs": [{"id": "C"}], "at": at(0)}
        for n in range(8)
    ]
    with ThreadPoolExecutor(8) as tablets:
        statuses = tablets.map(lambda event: api.post("/events", json=event).status_code, presses)
    assert sorted(statuses) == [200, *[409] * 7]
    page = api.get("/orders", params={"limit": 2, "state": "open"}).json()
    rest = api.get(server.origin + page["next"]).json()
    assert ([order["id"] for order in page["items"] + rest["items"]], rest["next"]) == (
        list("ABC"),
        None,
    )


def test_solves_stop_fail_after_a_crash_and_end_with_the_server(serve):
    def solving(api):
        key = api.post("/solves", json={"time_limit": 600}).json()["id"]
        until(lambda: api.get(f"/solves/{key}").json()["objective"])
        return key

    def ended(api, key):
        return until(
            lambda: (own := api.get(f"/solves/{key}").json())["state"] != "running" and own
        )

    def leaves_no_process(server, ending):
        children = psutil.Process(server.process.pid).children(recursive=True)
        server.process.send_signal(ending)
        server.process.wait(60)
        until(lambda: all(not own.is_running() or own.status() == "zombie" for own in children))

    api = client_of(server := serve())
    api.put("/shop", content="capacity = 50")
    bring(api, LONG)
    api.post(f"/solves/{(stopped := solving(api))}/stop")
    assert ended(api, stopped)["state"] == "done"
    crashed = solving(api)
    leaves_no_process(server, signal.SIGKILL)

    api = client_of(server := serve())
    assert ended(api, crashed)["error"]["code"] == "crashed"
    api.post(f"/solves/{stopped}/adopt").raise_for_status()
    assert sum(len(load["jobs"]) for load in api.get("/loads").json()["items"]) == 300
    statuses = [api.post("/solves", json={"time_limit": 600}).status_code for _ in range(5)]
    assert statuses == [202, 202, 202, 202, 429]
    leaves_no_process(server, signal.SIGINT)
    assert server.process.returncode == 0


@pytest.mark.skipif(
    not all(map(shutil.which, ("bash", "curl", "jq"))), reason="it needs bash, curl and jq"
)
def test_the_day_in_the_docs(serve, tmp_path):
    server, [script] = (
        serve(),
        [text for kind, _, text in blocks_of(ROOT / "docs" / "record.md") if kind == "bash"],
    )
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    environment = os.environ | {"ADDRESS": server.origin, "TOKEN": server.token, "no_proxy": "*"}
    line = ["bash", "-e", "-o", "pipefail", "-c", script]
    printed = subprocess.check_output(line, cwd=tmp_path, env=environment, text=True)
    assert '"state":"open","promised":"2027-03-' in printed and '"loads":1' in printed
    assert "W-200" in (tmp_path / "plan.html").read_text("utf-8")
