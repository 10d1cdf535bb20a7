"""What the reader does when it does not know."""

import logging

import pytest

import batchwright as bw

MACHINES = [{"name": "East", "capacity": 500}, {"name": "West", "capacity": 500}]


@pytest.fixture
def read(file, caplog):
    caplog.set_level(logging.INFO, "batchwright")
    return lambda text, **options: bw.read(file(text), machines=MACHINES, **options)


@pytest.mark.parametrize(
    ("text", "field", "values"),
    [
        ("Job,ProcessTime,PROCESSUNIT\nA,90,minutes\nB,2,hours", "duration", [1.5, 2]),
        ("Job,Mass,UoM,Run time,Time UoM\nA,1,KG,30,MIN\nB,1,KG,2,HR", "duration", [0.5, 2]),
        ("Job,Duration,Soak,SoakUnits\nA,3,20,min\nB,2,15,min", "duration", [3, 2]),
        ("Job;Duration;Release\nA;1;00.00\nB;1;06.30", "release", [0, 6.5]),
        ("Job,Duration,Ready\nA,1,5/5/27 7:00 AM\nB,1,6/6/27 7:00 AM", "release", [0, 768]),
        (
            "Job,Duration,Ready\nA,1,09-MAR-27 08.00.00.000000 AM\nB,1,09-MAR-27 02.30.00 PM",
            "release",
            [0, 6.5],
        ),
        ('Job,Duration,Penalty\nA,1," $1,200.00 "\nB,1, $-   ', "penalty", [1200, 0]),
        ("i,p_i,s_i,r_i\n1,3,7,2", "release", [2]),
        ("Job,Duration,Size,Elapsed Days\nA,1,2,41", "release", [0]),
        ("Job,Duration,Bin\nA,1,0310\nB,1,0320", "size", [1, 1]),
        (
            "Job,Duration,Size\nHip set,2,200\nTotal knee set,2,320\nEye set,1,90",
            "size",
            [200, 320, 90],
        ),
        ("Job,Duration,Size,Qty\nA,1,1,2\nB,1,1,0", "id", ["A"]),
        ("Job,Duration,Where\nA,1,East\nB,1,west", "machines", [("East",), ("West",)]),
        ("Job,Duration,Size,Setup time\nA,1,1,2", "duration", [3]),
        ("Job,Duration,Ready,Promise\nA,1,2027-03-01,2027-03-04", "due", [96]),
    ],
)
def test_values_are_read_as_they_are_meant(read, text, field, values):
    assert [getattr(job, field) for job in read(text).jobs] == values


@pytest.mark.parametrize(
    ("text", "notice"),
    [
        ("Job,Duration,Size,Phase\nA,1,1,Open\nB,1,1,Cancelled", "cancelled by 'Phase': B (row 3)"),
        ("Lot,Duration,Size,Order\nL1,1,1,STOCK\nL2,1,1,STOCK", "--column id=Lot"),
        ("Job,Duration,Size\nA,30,1\nB,150,1", "durations 30 h to 150 h, read as hours"),
        ("Job,Duration,Size (kg),Pcs\nA,1,20,300", "6,000 kg from Pcs x Size (kg)"),
        ("Job,Duration", "no rows below its header"),
    ],
)
def test_a_notice_names_the_option_or_what_follows(read, caplog, text, notice):
    read(text)
    assert notice in caplog.text


def test_every_open_question_is_asked_in_one_run(read):
    text = "Job,Duration,Bulk,Colour,Per,Wanted\n"
    text += "A,35,12,red,min,2027-03-04\nB,40,15,blue,min,2027-03-05"
    with pytest.raises(bw.InputError) as asked:
        read(text, late_cost=1, start="2027-03-01")
    options = ("size=Bulk", "family=Colour", "--unit duration=Per")
    assert all(option in str(asked.value) for option in options)
    answers = {"columns": {"size": "Bulk", "family": "Colour"}, "units": {"duration": "Per"}}
    assert float(read(text, **answers).jobs[1].duration) == pytest.approx(2 / 3)


def test_rows_are_chosen_and_kept(read):
    text = "Job,Duration,Size,Status\nA,1,2,Open\nB,2,3,done\nC,3,4,Firm\nTotal,6,9,Open"
    assert read(text, where=["Status=open,Firm"]).jobs.ids == ["A", "C"]
    assert read(text, where=["Status!=Done"], keep_rows=[3, 5]).jobs.ids == ["A", "B", "C", "Total"]


def test_own_setups_and_priorities(read):
    shop = {"late_cost": 1, "priorities": {"Rush": {"late_cost": 50}}}
    text = "Job,Duration,Prep (min),Priority,Due\nA,2,30,rush,5\nB,1,,,5"
    jobs = read(text, columns={"setup": "Prep (min)"}, shop=shop).jobs
    assert [(job.duration, job.late_cost) for job in jobs] == [(2.5, 50), (1.5, 1)]


def test_a_recipe_may_have_a_row_for_each_machine(read, file):
    recipes = file("Machine,Recipe,Duration\nEast,Brass,4\nWest,Brass,7\nWest,Steel,5", "r.csv")
    brass, steel = read("Job,Recipe\nA,Brass\nB,Steel", recipes=recipes).jobs
    assert (brass.durations, steel.machines, steel.duration) == (
        {"East": 4, "West": 7},
        ("West",),
        5,
    )


def test_a_recipe_table_and_the_shop_are_doubted_too(read, file):
    recipes = file("Recipe,Duration,Allowed\nCARB-920,8,West\nNitrid,2,East", "r.csv")
    text = "Job,Recipe,Duration\nA,CARB-920,\nB,Nitride,3"
    given = {"recipes": recipes, "shop": {"families": {"CARB920": {"max_load": 9}}}}
    with pytest.raises(bw.InputError) as asked:
        read(text, **given)
    instance = read(text, **given, **asked.value.likeliest)
    assert [job.machines for job in instance.jobs] == [("West",), ("East",)]
    assert instance.families[instance.jobs[0].family] == {"max_load": 9}


def test_a_header_too_far_down_is_named(read):
    with pytest.raises(bw.InputError, match="row 61, but it must be among the first 50"):
        read("A note\n" * 60 + "Job;Duration\nA;1")


@pytest.mark.parametrize("closed", ["2027-01-05 10:00 to 16:00", "5.1.2027 10:00-16:00"])
def test_closed_hours_within_a_day(file, closed):
    shop = {"start": "2027-01-05", "machines": [{"capacity": 1, "closed": [closed]}]}
    assert bw.read(file("duration\n1"), shop=shop).machines[0].closed == ((10, 16),)
