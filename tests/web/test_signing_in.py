"""Users, sign-ins and HTTPS."""

import io
import ssl
import stat
import sys

import httpx
import pytest

from batchwright.record import users
from batchwright.record.storage.backups import back_up, restore
from batchwright.record.storage.opening import open_record
from batchwright.web.pages.qr_codes import qr_code
from batchwright.web.pages.signing_in import Brake
from tests.web.steps import PASSWORD


@pytest.fixture
def record(tmp_path):
    users.add_user(record := open_record(tmp_path / "board.sqlite"), "Desk", "planner", PASSWORD)
    return record


@pytest.fixture
def run(command, monkeypatch):
    def printed(*words, typed="", status=0):
        monkeypatch.setattr(sys, "stdin", io.StringIO(typed))
        done = command(*words, "--board", "board.sqlite", status=status)
        return done.stdout + done.stderr

    return printed


def client_of(server, **options):
    return httpx.Client(base_url=server.origin, trust_env=False, timeout=60, **options)


def cookie_from(client, name="Desk", password=PASSWORD):
    """As a header, since only a browser sends a Secure cookie to 127.0.0.1."""
    answer = client.post("/sign-in", data={"name": name, "password": password})
    return {"Cookie": answer.headers["set-cookie"].partition(";")[0]}


def test_signing_in_and_out(record, serve, run, tmp_path):
    client = client_of(server := serve())
    assert not server.token
    answer = client.get("/floor?name=H1", headers={"Accept": "text/html"})
    form = {"name": " desk", "password": PASSWORD}
    answer = client.post(answer.headers["location"], data=form)
    assert answer.headers["location"] == "/floor?name=H1"
    assert {"Secure", "HttpOnly", "SameSite=lax"} <= {*answer.headers["set-cookie"].split("; ")}
    assert client.post("/sign-in?to=//example.org", data=form).headers["location"] == "/"
    one, other = cookie_from(client), cookie_from(client)
    stored = b"".join(path.read_bytes() for path in tmp_path.glob("board.*"))
    assert b"$argon2id$" in stored
    assert not any(own.encode() in stored for own in (PASSWORD, one["Cookie"].partition("=")[2]))
    client.post("/sign-out", headers=one)
    assert [client.get("/", headers=own).status_code for own in (one, other)] == [401, 200]
    run("users", "password", "desk", "--password-stdin", typed="another one\n")
    assert client.get("/", headers=other).status_code == 401
    last = cookie_from(client, password="another one")
    assert run("users", "remove", "Desk") == "Removed Desk.\n"
    assert client.get("/", headers=last).status_code == 401


def test_another_site_can_link_to_a_screen_and_send_no_form(record, serve):
    cookie = cookie_from(client := client_of(serve()))
    link = {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "document"}
    assert client.get("/orders", headers=cookie | link).status_code == 200
    assert client.get("/orders", headers=cookie | link | {"Sec-Fetch-Dest": "image"}).is_error
    for foreign in (link, {"Origin": "https://example.org"}, {"Host": "example.org"}):
        for path in ("/shop/afresh", "/sign-in"):
            form = {"name": "Desk", "password": PASSWORD}
            assert client.post(path, data=form, headers=cookie | foreign).status_code in (401, 403)


def test_failed_tries_are_slowed(record, serve):
    client = client_of(serve())
    answers = [client.post("/sign-in", data={"name": "Desk", "password": "x"}) for _ in range(9)]
    assert [own.status_code for own in answers[:3]] == [401] * 3
    assert any(own.status_code == 429 and own.headers["retry-after"] for own in answers)


def test_the_wait_doubles_up_to_a_minute_and_holds_for_many_names_from_one_computer():
    brake, now, waits = Brake(), 0, []
    for _ in range(11):
        waits.append(brake.admit([("name", "desk")], now))
        now += waits[-1]
        assert not waits[-1] or not brake.admit([("name", "desk")], now)
    assert waits == [0, 0, 0, 1, 2, 4, 8, 16, 32, 64, 64]
    brake.forgive([("name", "desk")])
    assert not brake.admit([("name", "desk")], now)
    tries = [brake.admit([("name", str(n)), ("computer", "one")], now) for n in range(22)]
    assert tries == [0] * 20 + [1, 1]


def test_the_token_ends_with_the_first_user_and_the_last_planner_stays(serve):
    client = client_of(server := serve(), follow_redirects=True)
    client.get(server.address)
    form = {"name": "Desk", "role": "viewer", "password": PASSWORD}
    assert "must be a planner" in client.post("/users", data=form).text
    client.post("/users", data=form | {"role": "planner"})
    assert client.get(server.address).status_code == 401
    client.follow_redirects = False
    client.cookies.set(*cookie_from(client)["Cookie"].split("="))
    client.follow_redirects = True
    for path in ("/users/remove", "/users/role"):
        assert "needs a planner" in client.post(path, data=form).text
    assert "already" in client.post("/users", data=form | {"name": "DESK"}).text
    shown = client.post("/users/key", data={"name": "Desk"})
    assert "shown once" in shown.text and "shown once" not in client.get(shown.url).text


def test_off_loopback_it_needs_users_and_speaks_https(serve, run, tmp_path):
    for option in (["--host", "127.0.0.2"], ["--public-url", "https://plan.example.org"]):
        assert "batchwright users add" in run("serve", *option, status=2)
    users.add_user(open_record(tmp_path / "board.sqlite"), "Desk", "planner", PASSWORD)
    for option, words in [
        (["--cert", "a.pem"], "go together"),
        (["--cert", "board.sqlite", "--key", "board.sqlite"], "PEM"),
        (["--public-url", "http://plan.example.org/x"], "needs https"),
    ]:
        assert words in run("serve", *option, status=2)
    if sys.platform == "darwin":
        pytest.skip("its loopback has one address")
    serve(options=["--host", "127.0.0.2"])
    trust = ssl.create_default_context(cafile=tmp_path / "board.cert.pem")
    assert (
        sys.platform == "win32"
        or stat.S_IMODE((tmp_path / "board.key.pem").stat().st_mode) == 0o600
    )
    given = ["--cert", "board.cert.pem", "--key", "board.key.pem"]
    for options in (["--host", "127.0.0.2"], given):
        client = client_of(server := serve(options=options), verify=trust, follow_redirects=True)
        assert server.origin.startswith("https://")
        assert (
            "Sign out" in client.post("/sign-in", data={"name": "Desk", "password": PASSWORD}).text
        )


def test_behind_a_proxy_the_sheets_have_the_public_address(record, serve, new_shop):
    new_shop().replan()
    client = client_of(serve(options=["--public-url", "https://Plan.example.org/"]))
    client.headers["Origin"] = "https://plan.example.org"
    for host in ({}, {"Host": "plan.example.org"}):
        text = client.get("/print/sheets?load=L1", headers=cookie_from(client) | host).text
        assert qr_code("https://plan.example.org/floor/loads/L1") in text


def test_a_restored_backup_brings_back_no_user(record, run, tmp_path):
    users.add_user(record, "Leaver", "operator", PASSWORD)
    keys = [users.new_key(record, name) for name in ("Desk", "Leaver")]
    back_up(record, tmp_path / "monday.sqlite")
    users.remove_user(record, "Leaver")
    restore(record.path, tmp_path / "monday.sqlite", "test")
    with record.reading() as state:
        assert [users.holder_of(state.database, key) for key in keys] == [("Desk", "planner"), None]
    assert run("users", "list") == "planner   Desk\n"
    assert "8 to" in run("users", "add", "B", "--role", "viewer", "--password-stdin", status=2)
