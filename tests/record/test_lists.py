"""Imports: what is matched with what, and what an ERP says has happened."""

import io
import json
from pathlib import Path

import openpyxl
import pytest

import batchwright as bw
from batchwright.record.lists.imports import apply_import
from tests.record.shops import MONDAY, ORDERS, ROUTES, SHOP, at, names, refused

EXAMPLES = Path(__file__).parents[2] / "examples"
STEPS = "Order,Op no,Operation,Work centre,Size,Duration (min),Op status,Actual start,Actual end\n"
FURNACE = {"time_zone": "UTC", "capacity": 10}


def steps(*rows):
    return STEPS + "".join(f"{row}{',' * (8 - row.count(','))}\n" for row in rows)


def test_a_preview_says_what_comes_changes_and_goes_and_changes_nothing(shop):
    events = shop.events()
    preview = shop.preview(
        "Order,Part,Size,Customer\nA,Gear,50,North\nB,Gear,45,South\nD,Pin,5,East\n"
    )
    assert (preview.new, preview.changed, preview.gone) == (("D",), ("B",), ("C",))
    assert [warning.code for warning in preview.warnings] == ["many_orders_gone"]
    assert shop.events() == events
    for _ in range(2):
        apply_import(shop.record, "test", preview.id)
    assert len(shop.events()) == len(events) + 1 and shop.order("C").state == "gone"
    assert shop.bring(ORDERS).new == ("C",)


def test_a_preview_that_another_import_has_overtaken_is_refused(shop):
    early = shop.preview(ORDERS + "D,Pin,5,East\n")
    shop.bring(ORDERS + "E,Pin,5,East\n")
    with refused("preview_outdated"):
        apply_import(shop.record, "test", early.id)


@pytest.mark.parametrize(
    ("orders", "routes", "shop_file"),
    [
        ("plant_orders.csv", "plant_routes.csv", "plant.toml"),
        ("week.csv", None, "shop.toml"),
    ],
)
def test_open_work_is_what_the_command_reads(new_shop, orders, routes, shop_file):
    from batchwright.reading.shop.shop_file import in_json_types, load_shop

    settings = in_json_types(load_shop(EXAMPLES / shop_file)) | {"time_zone": "UTC"}
    texts = {
        "orders": (EXAMPLES / orders).read_bytes(),
        "routes": routes and (EXAMPLES / routes).read_bytes(),
    }
    ours = new_shop(shop=settings, **texts).open_work(0).instance
    theirs = bw.read(
        EXAMPLES / orders, shop=settings, routes=routes and EXAMPLES / routes, start=at(0)
    )
    assert ours.machines == theirs.machines and ours.changeovers == theirs.changeovers
    rows = [
        sorted(own.jobs.steps.table.to_dicts(), key=lambda row: row["id"]) for own in (ours, theirs)
    ]
    assert rows[0] == rows[1]


def test_times_follow_the_pieces_as_they_would_in_a_list(new_shop):
    machines = [{"name": "Saw", "max_jobs": 1}, {"name": "Mill", "max_jobs": 1, "speed": 2}]
    settings = {"time_zone": "UTC", "machines": machines}
    routes = "Part,Op no,Work centre,Setup (min),Duration (min),Run (min/pc),Pieces per load\n"
    routes += "Shaft,10,Saw,5,10,1,\nShaft,20,Mill,15,30,2,8\n"
    shop = new_shop(shop=settings, routes=routes, orders="Order,Part,Qty\nA,Shaft,20\n")
    shop.run("Saw", ["A"], 0, 1, scrap={"A": 6})
    smaller = bw.read(
        io.StringIO("Order,Part,Qty\nA,Shaft,14\n"), shop=settings, routes=io.StringIO(routes)
    )
    assert (
        shop.open_work(1).instance.jobs[0].steps[0].durations == smaller.jobs[0].steps[1].durations
    )


def test_dates_before_the_import_and_plain_numbers_both_hold(new_shop):
    closed = [{"name": "1", "capacity": 10, "closed": [[at(-48), at(-40)], [2, 3]]}]
    shop = new_shop(shop={"time_zone": "UTC", "machines": closed}, routes=None, orders=None)
    shop.bring(f"Order,Duration,Ready\nA,1,{at(-45)}\n")
    work = shop.open_work(-50).instance
    assert work.jobs[0].release == 5
    shop.bring("Order,Duration,Ready,Due\nA,1,4,9\n", hours=0)
    work = shop.open_work(1).instance
    assert (work.jobs[0].release, work.jobs[0].due, work.machines[0].closed) == (3, 8, ((1, 2),))


def test_questions_are_answered_once_and_cells_mended_in_any_table(new_shop):
    shop = new_shop(routes=ROUTES.replace("180", "soon"), orders=None)
    orders = "Order,Part,Size,Due\nA,Gear,50,03/04/2027\nC,Pin,30,04/03/2027\n"
    [question] = shop.preview(orders).questions
    answers = question.choices[0].answers
    faulty = shop.preview(orders, answers=answers)
    [routing] = [table for table in faulty.tables if table.kind == "routes"]
    assert [(row.number, list(row.faults)) for row in routing.rows if row.faults] == [(5, [5])]
    with refused("bad_input"):
        apply_import(shop.record, "test", faulty.id)
    shop.bring(
        orders, answers=answers, edits=[{"table": "routes", "row": 5, "column": 5, "text": "90"}]
    )
    assert shop.bring(orders).changed == ()
    assert shop.open_work(0).instance.jobs[1].steps[0].duration == 1.5


def test_a_workbooks_own_routes_and_imported_ones_are_asked_about(shop):
    book = openpyxl.Workbook()
    for sheet, text in (
        (book.active, ORDERS),
        (book.create_sheet("Routes"), ROUTES.replace("240", "300")),
    ):
        for line in text.splitlines():
            sheet.append(line.split(","))
    book.save(data := io.BytesIO())
    [question] = shop.preview(data.getvalue()).questions
    assert shop.bring(data.getvalue(), answers=question.choices[0].answers).changed == ("A", "B")
    assert shop.bring(ROUTES, "routes").changed == ("A", "B")


def test_a_new_shop_or_routing_reaches_the_open_orders(shop):
    shop.run("Washer", ["A"], 0, 1)
    renamed = ROUTES.replace("Wash,Washer", "Clean,Washer").replace("240", "270")
    assert shop.bring(renamed, "routes").changed == ("A", "B")
    assert shop.left("A") == {"A": ["Harden", "Temper"]}
    shop.describe(SHOP | {"steps": {"Harden": {"machines": ["H2"]}}, "time_unit": "minutes"})
    step = shop.open_work(1).instance.jobs[0].steps[0]
    assert (step.duration, step.machines) == (270, ("H2",))


def test_no_path_that_a_shop_names_is_opened(new_shop, tmp_path):
    (tmp_path / "routes.csv").write_text(ROUTES)
    shop = new_shop(shop=SHOP | {"routes": str(tmp_path / "routes.csv")}, routes=None, orders=None)
    assert shop.preview(ORDERS).error.code == "table_missing"


def test_lots_that_have_begun_keep_their_names(new_shop):
    def pieces(count):
        shop.bring(f"Order,Part,Qty,Size per piece\nA,Gear,{count},5\n")
        return {lot.id: lot.pieces for lot in shop.order("A").lots}

    shop = new_shop(orders="Order,Part,Qty,Size per piece\nA,Gear,20,5\n")
    shop.run("Washer", ["A"], 0)
    assert pieces(50) == {"A": 20, "A/2": 15, "A/3": 15}
    assert pieces(12) == {"A": 12}


def test_a_smaller_quantity_is_asked_about_once_pieces_are_finished(new_shop):
    shop = new_shop(shop=FURNACE, routes=None, orders="Order,Qty,Size,Duration\nA,10,2,1\n")
    shop.run("1", [{"id": "A", "quantity": 4}], 0, 1)
    smaller = "Order,Qty,Size,Duration\nA,6,2,1\n"
    assert [question.code for question in shop.preview(smaller).questions] == ["quantity"]
    shop.bring(smaller, answers={"quantity_is": "remaining"})
    assert shop.open_work(1).instance.jobs[0].quantity == 6


def test_the_lines_of_one_order_are_matched_by_their_contents(new_shop):
    header = "Order,Description,Size,Duration\n"
    shop = new_shop(shop=FURNACE, routes=None, orders=header + "A,Nut,1,1\nA,Bolt,2,2\nA,Rod,3,3\n")
    shop.run("1", ["A/1"], 0, 1)
    shop.run("1", ["A/3"], 1)
    preview = shop.bring(header + "A,Rod,3,3\nA,Cap,1,1\nA,Bolt,2,2\n")
    assert (preview.new, preview.changed, preview.gone) == (("A/4",), (), ("A/1",))
    assert shop.bring(header + "A,Rod,3,3\n").gone == ("A/2", "A/4")
    assert shop.order("A/3").columns["Description"] == "Rod"


def test_rows_with_no_number_are_matched_by_their_contents(new_shop):
    shop = new_shop(shop=FURNACE, routes=None, orders="Size,Duration\n1,1\n2,2\n2,2\n")
    shop.run("1", ["2"], 0, 2)
    preview = shop.bring("Size,Duration\n2,2\n3,3\n1,1\n")
    assert (preview.new, preview.gone) == (("4",), ("2",))


def test_a_status_holds_cancels_or_finishes_an_order(new_shop):
    def states(*words):
        rows = (f"{name},1,1,{word}\n" for name, word in zip("ABCD", words, strict=True))
        shop.bring("Order,Size,Duration,Status\n" + "".join(rows))
        return [shop.order(name).state for name in "ABCD"]

    shop = new_shop(shop=FURNACE, routes=None, orders=None)
    assert states("Open", "Open", "Open", "On hold") == ["open", "open", "open", "held"]
    assert states("On hold", "Cancelled", "Completed", "Open") == ["held", "gone", "done", "open"]
    shop.report("released", order="A")
    shop.report("held", order="D")
    assert states("On hold", "Open", "Open", "Open") == ["open", "open", "open", "held"]


def test_an_erps_steps_become_loads(new_shop):
    shop = new_shop(routes=None, orders=None)
    rows = [
        *(f"{name},10,Wash,Washer,30,60,Done,{at(0)},{at(1)}" for name in "AB"),
        *(f"{name},20,Harden,H1,30,240,Running,{at(1)}" for name in "AB"),
        *(f"{name},30,Temper,Oven,30,120,Open" for name in "AB"),
    ]
    for _ in range(2):
        shop.bring(steps(*rows), hours=2)
        assert [(load.state, load.start, len(load.jobs)) for load in shop.loads()] == [
            ("done", at(0), 2),
            ("running", at(1), 2),
        ]
    ended = [f"{name},20,Harden,H1,30,240,Done,{at(1)},{at(5.5)}" for name in "AB"]
    shop.bring(steps(*ended, *rows[4:]), hours=6)
    assert [(load.state, load.end) for load in shop.loads()] == [("done", at(1)), ("done", at(5.5))]
    shop.run("Oven", ["A"], 6)
    shop.bring(steps(f"A,30,Temper,Oven,30,120,Done,{at(6)},{at(8.5)}", rows[5]), hours=9)
    assert (shop.order("A").state, shop.order("A").end) == ("done", at(8.5))
    shop.report("rework", order="A", step="Wash")
    assert shop.left("A") == {"A": ["Wash", "Harden", "Temper"]}


def test_steps_that_have_left_the_list_are_done_and_the_rest_keep_their_names(new_shop):
    header = "Order,Op no,Work centre,Size,Duration\n"
    rows = ["A,10,Oven,1,1\n", "A,20,Washer,1,1\n", "A,30,Oven,1,2\n"]
    shop = new_shop(routes=None, orders=header + "".join(rows))
    shop.bring(header + "".join(rows[1:]))
    assert shop.left("A") == {"A": ["Washer", "Oven 2"]}


def test_where_the_list_and_the_floor_disagree_the_floor_stands(new_shop):
    def listed(step):
        return f"Order,Part,Size,Next step\nA,Gear,50,{step}\n"

    shop = new_shop(orders=listed("Harden"))
    shop.run("H1", ["A"], 0, 4)
    assert [own.code for own in shop.bring(listed("Harden")).disagreements] == ["list_behind"]
    assert shop.left("A") == {"A": ["Temper"]}
    shop.report("rework", order="A", step="Wash")
    assert [own.code for own in shop.bring(listed("Temper")).disagreements] == ["list_ahead"]
    assert shop.left("A") == {"A": ["Wash", "Harden", "Temper"]}
    assert not shop.bring(listed("Temper"), trust_list=["A"]).disagreements
    assert shop.left("A") == {"A": ["Temper"]}
    assert not shop.bring(listed("Harden")).disagreements  # the list may take back its own word
    assert shop.left("A") == {"A": ["Harden", "Temper"]}
    assert [names(load) for load in shop.loads()] == [[("A", "Harden")]]


def test_a_json_instance_is_a_list_too(new_shop):
    job = {"id": "A", "quantity": 2, "due": 5, "steps": [{"duration": 1}, {"duration": 2}]}
    shop = new_shop(shop=FURNACE, routes=None, orders=json.dumps({"jobs": [job]}))
    shop.replan()
    assert shop.order("A").due == at(5) and shop.order("A").end == at(3)
    assert shop.open_work(0).now == MONDAY and list(shop.left("A")) == ["A/1", "A/2"]
