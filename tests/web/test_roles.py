"""Every route with every role, and what may never reach an operator."""

import asyncio
import re
from concurrent.futures import ThreadPoolExecutor
from html import unescape

import httpx
import pytest

from batchwright.record import users
from batchwright.record.storage.opening import open_record
from batchwright.web.api.app import new_api
from batchwright.web.pages.routes import RouteFor
from tests.record.shops import SHOP, at
from tests.web.steps import PASSWORD
from tests.web.test_guard import ROUTES

API = "/api/v1"
OF_BOTH = {
    "GET": "/ /pulse /floor /floor/machine /floor/loads/{key} /loads/{key} "
    f"{API}/loads {API}/loads/{{id}} {API}/downtimes",
    "POST": "/sign-out",
}
OF_AN_OPERATOR = {
    "GET": "",
    "POST": "/loads/{key}/start /loads/{key}/finish /loads/{key}/abort /loads/{key}/delay "
    f"/machine/down /machine/up /undo {API}/events",
}
OF_A_VIEWER = {
    "GET": "/chart /orders /order /order/reason /machine /person /history /audit /audit.xlsx "
    "/figures /figures.xlsx /quotes /quotes/{key} /solves/{key} /solves/{key}/chart /print "
    "/print/sheets /print/days /print/people /print/travellers /download/{name}",
    "POST": f"/quotes /drafts /drafts/discard {API}/quotes",
}
ORDERS = "Order,Part,Size,Customer,Invoice value\nA,Gear,50,North,777001\nB,Gear,40,South,777002\n"
PRICED = SHOP | {"late_cost": 777003, "sheet_columns": ["Customer", "Invoice value"]}


def every_route():
    of_pages = [(own.method, own.path) for own in ROUTES if isinstance(own, RouteFor)]
    assert [own.path for own in ROUTES if not isinstance(own, RouteFor)] == ["/sign-in"]
    paths = new_api(None).openapi()["paths"]
    return of_pages + [(verb.upper(), API + path) for path in paths for verb in paths[path]]


def may(role, method, path):
    own = OF_AN_OPERATOR if role == "operator" else OF_A_VIEWER
    is_read = role == "viewer" and method == "GET" and path.startswith(API)
    named = f"{OF_BOTH.get(method)} {own.get(method)}".split()
    return role == "planner" or is_read or path in named


@pytest.fixture
def server(serve, tmp_path):
    """It starts before there is a plan, and so need not load the solver."""
    for role in users.ROLES:
        users.add_user(open_record(tmp_path / "board.sqlite"), role, role, PASSWORD)
    return serve()


@pytest.fixture
def shop(server, new_shop):
    shop = new_shop(shop=PRICED, orders=None)
    shop.bring(ORDERS, answers={"ignore_columns": ["Invoice value"]})
    shop.replan()
    return shop


@pytest.fixture
def clients(shop, server):
    keys = {role: users.new_key(shop.record, role) for role in users.ROLES} | {None: "a guess"}
    return {
        role: httpx.Client(
            base_url=server.origin,
            headers={"Authorization": f"Bearer {key}"},
            trust_env=False,
            timeout=120,
        )
        for role, key in keys.items()
    }


def test_every_route_with_every_role(shop, clients):
    for role in (None, "viewer", "operator", "planner"):
        events = shop.events()
        for method, path in every_route():
            if role == "planner" and path.endswith("/solves"):
                continue
            answer = clients[role].request(method, re.sub("{.*?}", "9", path))
            expected = 401 if role is None else None if may(role, method, path) else 403
            status = answer.status_code if answer.status_code in (401, 403, 500) else None
            assert (role, method, path, status) == (role, method, path, expected)
        assert role == "planner" or shop.events() == events


def test_a_request_of_the_api_that_names_no_roles_is_open_to_nobody():
    api = new_api(None)
    api.get("/forgotten")(lambda: "secret")

    async def as_planner(scope, receive, send):
        await api(scope | {"user": users.User("planner", "planner")}, receive, send)

    client = httpx.AsyncClient(transport=httpx.ASGITransport(as_planner), base_url="http://api")
    with ThreadPoolExecutor() as pool:  # a browser's loop may be running in this thread
        answer = pool.submit(asyncio.run, client.get("/forgotten")).result()
    assert (answer.status_code, answer.json()["code"]) == (403, "wrong_role")


def test_an_operator_reports_from_the_floor_and_undoes_only_their_own(shop, clients):
    def send(role, key, kind, **fields):
        event = {"id": key, "type": kind} | fields
        return clients[role].post(f"{API}/events", json=event).status_code

    load = shop.load("A", "Wash").id
    assert send("planner", "theirs", "down", machine="H2", **{"from": at(0)}) == 200
    assert send("operator", "own", "started", load=load, at=at(0)) == 200
    for kind, fields in [
        ("undone", {"event": "theirs"}),
        ("held", {"order": "A"}),
        ("as_planned", {"until": at(9)}),
        ("corrected", {"load": load, "start": at(1)}),
    ]:
        assert send("operator", "other", kind, **fields) == 403
    theirs = shop.events()[-2]["number"]
    assert clients["operator"].post("/undo", data={"events": theirs}).status_code == 403
    assert send("operator", "slip", "undone", event="own") == 200
    assert [own["by"] for own in shop.events()[-3:]] == ["planner", "operator", "operator"]


def test_no_money_reaches_an_operator(shop, clients):
    planner, operator, load = clients["planner"], clients["operator"], shop.load("A", "Wash").id
    operator.post(f"/loads/{load}/start")
    started = shop.events()[-1]["number"]
    planner.post("/shop/prices", data={"late_cost": 777004, "_was": '{"late_cost": ""}'})
    finish = {"id": "f", "type": "finished", "load": load, "at": at(1), "note": "777005"}
    planner.post(f"{API}/events", json=finish)
    query = {"name": "Washer", "did": ",".join(str(own["number"]) for own in shop.events())}
    for secret in ("777001", "777004"):
        assert secret in planner.get(f"/floor/loads/{load}", params=query).text
    texts = [
        operator.request(
            method, re.sub("{.*?}", load, path), params=query, follow_redirects=True
        ).text
        for method, path in every_route()
        if method == "GET"
    ]
    texts.append(operator.post("/undo", data={"events": started, "_report": "1"}).text)
    assert "North" in "".join(texts) and "cannot be undone" in texts[-1]
    assert not re.search("77,?700|777,00", "".join(texts))


@pytest.mark.parametrize("role", ["viewer", "operator"])
def test_a_screen_offers_only_what_its_user_may_do(shop, clients, role):
    shop.run("Washer", ["A"], 0, 1)
    shop.report("down", machine="H2", **{"from": at(0)})
    seen, waiting = set(), ["/", "/?order=A&load=L2"]
    while waiting:
        answer = clients[role].get(address := waiting.pop(), follow_redirects=True)
        assert (address, answer.status_code) == (address, 200)
        text = answer.text * ("html" in answer.headers["content-type"])
        for action in re.findall('<form method="post" action="([^"?]*)', text):
            assert may(role, "POST", re.sub(r"L\d+", "{key}", action)), (address, action)
        for link in map(unescape, re.findall('<a [^>]*href="(/[^"]*)', text)):
            kind = re.sub(r"=[^&]*|\d+", "", link)
            waiting += [link] * (kind not in seen and not re.search("download|xlsx|sort=", link))
            seen.add(kind)
    assert len(seen) > (15 if role == "viewer" else 2)


def test_what_one_user_types_reaches_no_other(clients):
    draft = {"form": "/quotes", "field": "cell Order", "text": "Half-typed", "typed": 10**12 * 2}
    clients["viewer"].post("/drafts", data=draft | {"stamp": "1"})
    assert "Half-typed" in clients["viewer"].get("/quotes").text
    assert "Half-typed" not in clients["planner"].get("/quotes").text
