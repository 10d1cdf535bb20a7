import logging
import zipfile
from datetime import date, datetime, time, timedelta

import pandas as pd
import polars as pl
import pytest
import xlsxwriter

import batchwright as bw

CLEAN = "id,duration,size,release,penalty\n007,1.5,1200.5,0,90\nMöhre,30,40,2.5,\n"
JOBS = [
    bw.Job(id="007", duration=1.5, size=1200.5, release=0, penalty=90),
    bw.Job(id="Möhre", duration=30, size=40, release=2.5),
]
HEAD = "id,duration,size,release,penalty\n"


def with_releases(first, second):
    return f'{HEAD}007,1.5,1200.5,"{first}",90\nMöhre,30,40,"{second}",\n'


TWINS = {
    "clean": CLEAN,
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")},
    "old line ends": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "declared": "sep=|\n" + CLEAN.replace(",", "|"),
    "title, blanks, short row": "Week 9, oven 2\n\n" + CLEAN.replace("2.5,\n", "2.5\n,,,,\n"),
    "total": CLEAN + "Total,31.5,1240.5,,\n",
    "european": "ID;Duration;Size;Release;Penalty\n007;1,5;1.200,5;0;90,00 €\nMöhre;30;40;2,5;\n",
    "letters": CLEAN.replace(HEAD, "j,p_j,s,r,w\n"),
    "units in headers": "Order,Cycle time [min],Size (kg),Ready_h,Rejection cost ($)\n"
    '007,90,"1,200.5",0,$90\nMöhre,1800,0.04 t,2.5,\n',
    "units in cells": HEAD + "007,1h30,1200.5 kg,0:00,90\nMöhre,1 day 6 h,40kg,150 min,n/a\n",
    "iso": with_releases("2027-03-14T23:00", "2027-03-15 01:30:00"),
    "offsets": with_releases("2027-03-14T23:00Z", "2027-03-15T03:30+02:00"),
    "one offset": with_releases("2027-03-14T23:00", "2027-03-15T03:30+02:00"),
    "american": with_releases("3/14/2027 11:00 PM", "3/15/27 1:30 am"),
    "dotted": with_releases("01.02.2027 23:00", "2.2.2027 01:30"),
    "words": with_releases("Sun, 14 Mar 2027 23:00", "March 15, 2027 1:30 AM"),
}


@pytest.mark.parametrize("name", TWINS)
def test_every_twin_reads_like_the_clean_file(file, name):
    assert list(bw.read(file(TWINS[name]), 2000, time_cost=1).jobs) == JOBS


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no header"),
        ("id,size\nA,1\n", "--column duration="),
        (CLEAN.replace("penalty", "penaltty"), "--column penalty=penaltty"),
        (CLEAN.replace("size", "Weight"), "--column size=Weight"),
        ("duration,size,size\n1,2,3\n", "Which is the size of one piece. Rename one"),
        (with_releases("03/04/2027", "04/04/2027"), "--date-order"),
        (with_releases("2027-03-04", "5"), "number among dates"),
        (with_releases("2027-02-30", "2027-03-04"), "row 2, column 'release'"),
        ("duration;size\n1;1.200\n", "--decimal"),
        ("duration,size\n1,5 kg\n1,2 t\n1,4 kg\n", "'size', row 3: it is in t"),
        ("duration (months)\n1\n", "no time unit"),
        ("duration,penalty\n1,5k\n", "write it out"),
        ("duration,penalty\n1,#N/A\n", "not a number"),
        ("duration,size\n1,2,5\n", "row 2: has more cells"),
        ('id,duration\n"A,1\nB,2\n', "quotation mark"),
        (CLEAN + "Total,99,,,\n", "looks like a total"),
        (HEAD + "A,NaN,1,0,\nB,1,-2,0,\nA,1,1,0,\n", r"(?s)3 problems.*row 2.*row 3.*row 4"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a text file|encoding"),
        (b"PK\x03\x04broken", "not a readable xlsx"),
        ('{"jobs": [{"duration": 1, "duration": 2}]}', "given twice"),
        ('{"jobs": [', "line 1, column 11"),
        pytest.param('{"jobs":' + "[" * 100_000, "nested too deeply", id="nesting"),
    ],
)
def test_doubtful_files_are_refused_with_the_cause(file, content, message):
    with pytest.raises(bw.InputError, match=message):
        bw.read(file(content), 2000, time_cost=1)


def test_options_settle_doubts(file):
    path = file("Job;Zeit;Weight;Cost;Ready\nA;2;1.200;9;03/04/2027\n")
    options = {"date_order": "mdy", "decimal": "comma", "ignore_columns": ["Cost"]}
    instance = bw.read(path, 2000, columns={"duration": "Zeit", "size": "weight"}, **options)
    assert list(instance.jobs) == [bw.Job(id="A", duration=2, size=1200)]
    assert instance.start == datetime(2027, 3, 4)


def test_start_horizon_and_unit_set_the_clock(file):
    path = file("duration,release\n1:30,2027-03-14 05:00\n45,2027-03-14 08:00\n")
    times = {"start": "2027-03-14 06:00", "horizon": "14.3.2027 18:00", "setup": "0:10"}
    instance = bw.read(path, 1, time_unit="min", **times)
    assert [(job.duration, job.release) for job in instance.jobs] == [(90, 0), (45, 120)]
    assert (instance.horizon, instance.setup) == (720, 10)
    assert bw.solve(instance).to_dict()["batches"][1]["end_date"] == "2027-03-14T08:55:00"


def test_notices_name_the_columns(file, caplog):
    with caplog.at_level(logging.INFO, "batchwright"):
        bw.read(file("Order,duration,Customer,Due date\nA,1,X,3\n"), 1)
    assert "id from 'Order', duration, due from 'Due date'. Not used: 'Customer'" in caplog.text
    assert "an hour by which a whole order is late costs 10" in caplog.text


def test_options_override_json(file):
    path = file('{"machines": [{"name": "A", "capacity": 1}], "setup": 2, "jobs": []}', "a.json")
    instance = bw.read(path, 7, time_cost=3)
    assert (instance.machines, instance.setup, instance.time_cost) == ((bw.Machine("1", 7),), 2, 3)


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame])
def test_frames_go_in_and_come_out(frame):
    columns = {
        "Order": ["007", "Möhre"],
        "Duration": [timedelta(minutes=90), timedelta(hours=30)],
        "size": [1200.5, 40.0],
        "release": [datetime(2027, 3, 14, 23), datetime(2027, 3, 15, 1, 30)],
        "penalty": [90, None],
        "Customer": ["X", "Y"],
    }
    instance = bw.read(frame(columns), 2000, time_cost=1)
    assert list(instance.jobs) == JOBS
    assert sorted(frame(bw.solve(instance).to_rows())["Customer"]) == ["X", "Y"]


def workbook(path, last_penalty=None, sheets=("Jobs",)):
    with xlsxwriter.Workbook(path) as book:
        book.add_worksheet("Notes").write(0, 0, "Nothing here")
        clock, day = (book.add_format({"num_format": form}) for form in ("h:mm", "yyyy-mm-dd h:mm"))
        for sheet in map(book.add_worksheet, sheets):
            sheet.write_row(2, 1, HEAD.strip().split(","))
            sheet.write_row(3, 1, ["007", None, 1200.5, None, 90])
            sheet.write_row(4, 1, ["Möhre", None, 40])
            sheet.write_datetime(3, 2, time(1, 30), clock)
            sheet.write_number(4, 2, 30 / 24, clock)
            sheet.write_datetime(3, 4, date(2027, 3, 14), day)
            sheet.write_datetime(4, 4, datetime(2027, 3, 14, 2, 30), day)
            if last_penalty is not None:
                sheet.write_formula(4, 5, "=1/0", None, last_penalty)
    return path


def test_a_workbook_reads_like_the_clean_file(tmp_path):
    assert list(bw.read(workbook(tmp_path / "a.xlsx"), 2000, time_cost=1).jobs) == JOBS


@pytest.mark.parametrize(
    ("value", "message"), [("#DIV/0!", "error #DIV/0!"), ("", "never computed")]
)
def test_broken_cells_are_not_blanks(tmp_path, value, message):
    with pytest.raises(bw.InputError, match=f"cell F5.*{message}"):
        bw.read(workbook(tmp_path / "a.xlsx", value), 2000, time_cost=1)


def test_two_job_sheets_need_a_choice(tmp_path):
    path = workbook(tmp_path / "a.xlsx", sheets=("May", "June"))
    with pytest.raises(bw.InputError, match="--sheet"):
        bw.read(path, 2000)
    assert list(bw.read(path, 2000, sheet="june", time_cost=1).jobs) == JOBS


def test_limits_are_enforced_before_reading(tmp_path, monkeypatch):
    with xlsxwriter.Workbook(tmp_path / "far.xlsx") as book:
        book.add_worksheet().write(1_000_000, 16_000, 1)
    with zipfile.ZipFile(tmp_path / "packed.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("padding", bytes(2000))
    monkeypatch.setattr("batchwright.reading.formats.workbooks.book.MOST_UNPACKED_BYTES", 1000)
    with pytest.raises(bw.InputError, match="unpacks to over"):
        bw.read(tmp_path / "packed.xlsx", 1)
    monkeypatch.setattr("batchwright.reading.formats.sources.MOST_BYTES", 10)
    with pytest.raises(bw.InputError, match="larger than"):
        bw.read(tmp_path / "far.xlsx", 1)


def test_dates_that_lost_their_format_are_asked_about(file):
    path = file("duration,release\n2,46447.25\n3,\n4,46450\n")
    with pytest.raises(bw.InputError, match=r"(?s)day numbers.*--unit release=date"):
        bw.read(path, 1)
    assert bw.read(path, 1, time_unit="hours").jobs[0].release == 46447.25
    assert bw.read(file("duration,release\n2,46447\n3,0\n"), 1).jobs[0].release == 46447
