"""What-ifs of a works whose people come from a table."""

import json
import time
import tomllib

import httpx

from tests.record.shops import EXAMPLES


def save(client, address, **fields):
    return client.post(address, data=fields | {"_was": json.dumps(dict.fromkeys(fields, "?"))}).text


def adopted(client):
    solve = client.post("/what-if", data={"seconds": 1, "_stamp": time.time()}).url.path
    while client.get(f"/api/v1{solve}").json()["state"] == "running":
        time.sleep(0.1)
    assert "put in use" in client.post(f"{solve}/adopt").text
    return client.get("/api/v1/shop").json()


def test_a_shift_and_a_person_are_tried_and_a_stale_copy_is_refused(new_shop, serve):
    file = tomllib.loads((EXAMPLES / "works.toml").read_text("utf-8"))
    shop = new_shop(shop=file, routes=None, orders=None)
    for kind in ("people", "routes", "orders"):
        shop.bring((EXAMPLES / f"works_{kind}.csv").read_text("utf-8"), kind)
    server = serve()
    client = httpx.Client(
        base_url=server.origin, trust_env=False, follow_redirects=True, timeout=120
    )
    client.get(server.address)
    assert "Sat" in save(client, "/what-if/groups?entry=Mill", available="Mon-Sat 06:00-22:00")
    assert "Sat" not in client.get("/api/v1/shop").text
    after = adopted(client)
    assert after["groups"]["Mill"]["available"] == ["Mon-Sat 06:00-22:00"]
    assert after["people"] == "people.csv"
    assert "Nothing yet" in client.get("/what-if").text
    assert "Second is added" in save(client, "/what-if/people?like=Welder", name="Second")
    second = {"name": "Second", "skills": ["Welder", "Fitter"], "available": ["Day"]}
    assert adopted(client)["people"][4:] == [second]
    save(client, "/what-if/machines?like=Furnace", name="Furnace 2")
    save(client, "/shop/prices", time_cost="6")
    assert (
        "has changed since it was copied"
        in client.post("/what-if", headers={"Referer": "/what-if"}).text
    )
