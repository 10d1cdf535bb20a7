"""Orders with steps, in each layout of a table."""

import pickle

import pytest

import batchwright as bw

SHOP = {
    "machines": [
        {"name": "Washer", "capacity": 900},
        {"name": "H1", "group": "Harden", "capacity": 600},
        {"name": "H2", "group": "Harden", "capacity": 400},
        {"name": "Saw", "max_jobs": 1},
    ],
    "groups": {"Harden": {"setup": "30 min"}},
    "tools": {"Rack": 3},
}
HEADER = "Part,Op no,Operation,Work centre,Duration,Min wait,Max wait\n"
ROUTING = (
    HEADER + "Gear,20,Harden,Harden,4,,2\nGear,10,Wash,Washer,0.5,,\nPin,10,Harden,Harden,3,,\n"
)
GEAR = [("Wash", 0.5, ("Washer",)), ("Harden", 4, ("Harden",))]


def steps(job):
    return [(step.name, step.duration, step.machines) for step in job.steps]


@pytest.fixture
def read(file):
    def read(orders, routing=None, shop=(), **options):
        routes = routing and file(routing, "routes.csv")
        return bw.read(file(orders), shop=SHOP | dict(shop), routes=routes, **options)

    return read


def test_every_layout_gives_the_same_route(read):
    described = {
        "steps": {"Wash": {"machines": "Washer", "duration": "30 min"}, "Harden": {"duration": 4}}
    }
    by_row = (
        "Order,Seq,Step,Work centre,Duration,Size\nA,2,Harden,Harden,4,\nA,1,Wash,Washer,0.5,300\n"
    )
    by_column = {"steps.Wash": "W (min)", "steps.Saw": "S", "steps.Harden": "H"}
    for instance in (
        read("Order,Part,Size\nA,gear,300\n", ROUTING),
        read(by_row),
        read("Order,Route,Size\nA,Wash > Harden,300\n", shop=described),
        read("Order,Route,Size\nA,Wash/Harden/,300\n", shop=described),
        read("Order,Size,H,S,W (min)\nA,300,4,,30\n", shop=described, columns=by_column),
    ):
        [job] = pickle.loads(pickle.dumps(instance)).jobs
        assert (job.id, job.size, steps(job)) == ("A", 300, GEAR)
        assert instance.machines[1].setup == 0.5


def test_an_order_is_the_fewest_equal_lots_with_times_by_the_piece(read):
    routing = "Part,Work centre,Setup (min),Run (min/pc),Duration\n"
    routing += "Pin,Saw,30,6,\nPin,Harden,,,3\nPin,Harden,,,1\n"
    orders = "Order,Part,Qty,Size,Penalty\nA,Pin,125,10,2\n"
    jobs = read(orders, routing).jobs
    assert [(j.id, j.size, j.penalty, j.quantity) for j in jobs] == [
        ("A/1", 420, 84, 1),
        ("A/2", 420, 84, 1),
        ("A/3", 410, 82, 1),
    ]
    assert [(name, float(time)) for name, time, _ in steps(jobs[2])] == [
        ("Saw", 4.6),
        ("Harden", 3),
        ("Harden 2", 1),
    ]
    assert jobs.other_columns["Pieces"] == [42, 42, 41]
    assert len(read(orders, routing, lot_size=25).jobs) == 5


def test_an_order_goes_on_at_its_next_step(read):
    jobs = read("Order,Part,Size,Next op\nA,Gear,1,20\nB,Gear,1,harden\nC,Gear,1,\n", ROUTING).jobs
    assert list(map(steps, jobs)) == [GEAR[1:], GEAR[1:], GEAR]


def test_a_plant_survives_as_a_table(read, tmp_path):
    instance = read("Order,Part,Size,Due,holds.Rack\nA,Gear,300,9,1\nB,Pin,100,,\n", ROUTING)
    bw.write(instance, path := tmp_path / "plant.csv")
    assert list(bw.read(path, shop=SHOP).jobs.steps.table) == list(instance.jobs.steps.table)


@pytest.mark.parametrize(
    ("orders", "routing", "words"),
    [
        ("Order,Part\nA,Gearr\n", ROUTING, "part 'Gearr' the same as 'Gear'"),
        (
            "Order,Part\nA,Gear\n",
            ROUTING.replace("Washer", "Wascher"),
            "routes.csv: Is the machine 'Wascher' the same as 'Washer'",
        ),
        ("Order,Part,holds.Rak\nA,Gear,1\n", ROUTING, "did you mean 'Rack'"),
        (
            "Order,Part\nA,Gear\n",
            ROUTING.replace("Gear,10", "Gear,20"),
            "row 3.*repeats the number of.*row 2",
        ),
        (
            "Order,Part\nA,Gear\n",
            ROUTING.replace("4,,2", "4,3,2"),
            "row 2, column 'Min wait': is above",
        ),
        (
            "Order,Part,Next op\nA,Gear,30\n",
            ROUTING,
            "no step of this order, whose steps are 10 Wash",
        ),
        ("Order,Part\nA,Gear\n", HEADER + "Gear,,Wash,Washer,1,,\n" * 501, "at most 500 steps"),
        ("Order,Part,Qty,Size\nA,Pin,900000,600\n", ROUTING, "200,000 steps"),
        ("Order,Part,Qty\nA,Pin,9\n", "Part,Machine,Run time\nPin,Saw,2\n", "--column run_time="),
        (
            "Order,Operation,Duration\nA,Cook,1\nA,Sterilise,2\n",
            None,
            "(?s)looks like a routing.*--column step=Operation",
        ),
        ("Order,Op,Duration\nA,10,1\nA,20,2\n", None, "--column sequence=Op"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_bad_routes_are_named(read, orders, routing, words):
    with pytest.raises(bw.InputError, match=words):
        read(orders, routing)


def test_pins_in_a_shop_file_take_dates(read):
    pins = [{"jobs": [{"id": "A", "step": "Harden"}], "start": "2027-03-01 14:00"}]
    instance = read("Order,Part,Ready\nA,Gear,2027-03-01 06:00\n", ROUTING, {"pins": pins})
    assert bw.solve(instance).schedule.batches[-1].start == 8


@pytest.mark.parametrize("name", ["HARDEN", "Ｈａｒｄｅｎ", "Harden "])
def test_a_group_is_one_however_it_is_typed(read, name):
    machines = [m | {"group": name} if m["name"] == "H1" else m for m in SHOP["machines"]]
    instance = read("Order,Part\nA,Gear\n", ROUTING, {"machines": machines})
    assert [(m.group, m.setup) for m in instance.machines[1:3]] == [("Harden", 0.5)] * 2


def test_groups_that_differ_by_a_mark_are_asked_about(read):
    machines = [m | {"group": "Harden."} if m["name"] == "H1" else m for m in SHOP["machines"]]
    with pytest.raises(
        bw.InputError, match=r"work centre 'Harden\.' the same as 'Harden'"
    ) as asked:
        read("Order,Part\nA,Gear\n", ROUTING, {"machines": machines})
    instance = read(
        "Order,Part\nA,Gear\n", ROUTING, {"machines": machines}, **asked.value.likeliest
    )
    assert [m.group for m in instance.machines[1:3]] == ["Harden"] * 2
