import http.client
import re
from urllib.parse import urlsplit

import httpx
import psutil
import pytest
from starlette.routing import Route

from batchwright.web.pages.site import new_site

ROUTES = [own for own in new_site(None, lambda *_: None, None).routes if isinstance(own, Route)]


@pytest.fixture
def server(serve):
    return serve()


@pytest.fixture
def client(server):
    with httpx.Client(base_url=server.origin, trust_env=False, timeout=120) as client:
        assert "default-src 'none'" in client.get(server.address).headers["content-security-policy"]
        yield client


def test_strangers_and_large_uploads_are_refused(server, client):
    listening = psutil.Process(server.process.pid).net_connections()
    assert [own.laddr.ip for own in listening if own.status == "LISTEN"] == ["127.0.0.1"]
    with httpx.Client(base_url=server.origin, trust_env=False) as stranger:
        for route in ROUTES:
            method, path = min(route.methods), re.sub("{.*?}", "1", route.path)
            assert stranger.request(method, f"{path}?token=wrong").status_code == 403
            assert client.request(method, path, headers={"Origin": "null"}).status_code == 403
    for header in ({"Host": "example.org"}, {"Sec-Fetch-Site": "cross-site"}):
        assert client.get("/", headers=header).status_code == 403
    address = urlsplit(server.address)
    connection = http.client.HTTPConnection(address.netloc, timeout=60)
    connection.request("POST", f"/imports?{address.query}", headers={"Content-Length": str(10**9)})
    assert connection.getresponse().status == 413
    assert client.post("/imports", content=iter([b"a"])).status_code == 411


def test_odd_requests_get_a_message_and_stay_on_this_site(new_shop, server, client):
    new_shop().replan()
    names = "id name entry day load order did from before row at until seconds events _was _answer"
    for route in (own for own in ROUTES if own.path not in ("/shop/afresh", "/solves")):
        for key, text in (("L1", "²"), ("machines", "9" * 5_000), ("1", "")):
            fields, path = dict.fromkeys(names.split(), text), re.sub("{.*?}", key, route.path)
            answer = client.request(
                min(route.methods),
                path,
                params={name: own[:2_000] for name, own in fields.items()},
                data=fields if "POST" in route.methods else None,
                headers={"Referer": "http://example.org//example.org/"},
            )
            assert answer.status_code < 500, path
            assert re.match("/(?!/)", answer.headers.get("location", "/"))
