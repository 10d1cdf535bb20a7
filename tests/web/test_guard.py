import http.client
import json
import signal
from urllib.parse import urlsplit

import httpx
import psutil
import pytest
from batchwright.web.routes import CALLS

import batchwright as bw
from tests.cli.test_faults import until


@pytest.fixture
def server(serve):
    return serve()


@pytest.fixture
def client(server):
    with httpx.Client(base_url=server.origin, trust_env=False, timeout=120) as client:
        assert "default-src 'none'" in client.get(server.address).headers["content-security-policy"]
        yield client


def test_it_listens_on_this_computer_alone(server):
    listening = [
        c for c in psutil.Process(server.process.pid).net_connections() if c.status == "LISTEN"
    ]
    assert [connection.laddr.ip for connection in listening] == ["127.0.0.1"]


def test_strangers_are_refused(server, client):
    assert client.get("/main.js").status_code == 200
    for address in ("/", "/main.js", "/api/board", "/api/plans/1/view", "/?token=wrong"):
        assert httpx.get(server.origin + address, trust_env=False).status_code == 403
    for address in CALLS:
        assert httpx.post(server.origin + address, json={}, trust_env=False).status_code == 403
        assert client.post(address, json={}, headers={"Origin": "null"}).status_code == 403
        assert client.post(address, json=[]).status_code == 400
    for header in ({"Host": "example.org"}, {"Origin": "http://example.org"}, {"Origin": "null"}):
        assert client.get(server.address, headers=header).status_code == 403


def test_a_large_upload_is_refused_before_it_is_sent(server, client):
    address = urlsplit(server.address)
    connection = http.client.HTTPConnection(address.netloc, timeout=60)
    connection.request(
        "POST", f"/api/files?{address.query}", headers={"Content-Length": str(10**9)}
    )
    assert connection.getresponse().status == 413
    assert client.post("/api/files", content=iter([b"a"])).status_code == 411


def test_no_path_that_a_request_names_is_opened(client, file):
    recipes = str(file("Recipe,Duration\nCure,5\n", "recipes.csv"))
    upload = client.post("/api/files?name=a.csv", content=b"Recipe\nCure\n").json()
    for table in ("recipes", "routes"):
        board = {"file": upload, "shop": {table: recipes}}
        assert "is no sheet" in client.post("/api/read", json={"board": board}).json()["error"]
    for board in ({"file": recipes}, {"file": {"id": recipes}}, {"file": upload, "shop": recipes}):
        assert client.post("/api/read", json={"board": board}).status_code == 400
    assert client.get("/..%2Fstore.py").status_code == 404


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM])
def test_ctrl_c_ends_the_server_and_its_work(server, client, ending):
    instance = json.dumps(bw.generate(300, 50, sizes="s4").to_dict())
    upload = client.post("/api/files?name=a.json", content=instance).json()
    with client.stream(
        "POST", "/api/runs", json={"board": {"file": upload}, "time_limit": 600}
    ) as reply:
        lines = reply.iter_lines()
        until(lambda: "elapsed" in next(lines))
        [worker] = psutil.Process(server.process.pid).children()
        server.process.send_signal(ending)
        assert server.process.wait(60) == 0
    until(lambda: not worker.is_running() or worker.status() == "zombie")
