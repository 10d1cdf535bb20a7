"""Made-up lists in the forms that planners save, each with its right reading."""

import io
import re
import shlex
from datetime import date, datetime, time
from fractions import Fraction

import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pytest
import xlsxwriter
import xlwt

import batchwright as bw

DAY = "2027-03-15"


def values(instance, field):
    return [getattr(job, field) for job in instance.jobs]


def book(path, rows, merges=(), formats=None, hidden=(), **sheets):
    workbook = openpyxl.Workbook()
    for name, content in {"Jobs": rows, **sheets}.items():
        sheet = workbook.active if name == "Jobs" else workbook.create_sheet(name)
        sheet.title = name
        for row in content:
            sheet.append(row)
    for area in merges:
        workbook["Jobs"].merge_cells(area)
    for cell, code in (formats or {}).items():
        workbook["Jobs"][cell].number_format = code
    for row in hidden:
        workbook["Jobs"].row_dimensions[row].hidden = True
    workbook.save(path := path / "list.xlsx")
    return path


@pytest.mark.parametrize(
    ("text", "field", "expected"),
    [
        (
            "Job;Duration;Size\nX-1;4;10\nX-2;1,5;20\nTotale settimana 9;5,5;30\n",
            "id",
            ["X-1", "X-2"],
        ),
        ("Job,Duration,Size\nX-1,4,10\nX-2,2,20\nKopā,6,30\n", "id", ["X-1", "X-2"]),
        (
            "Job,Duration,Size\n甲,4,10\n小计,4,10\n乙,2,20\n丙,1,5\n小计,3,25\n合计,7,35\n",
            "duration",
            [4, 2, 1],
        ),
        (
            "Job,Recipe,Duration\nA,X,4\nB,X,2\n,X Ergebnis,6\nC,Y,3\n,Y Ergebnis,3\n,Gesamt,9\n",
            "id",
            ["A", "B", "C"],
        ),
        ("Job,Duration,Size\nrods,4,10\npins,2,20\ndies,1,5\nKokku,7,35\n", "duration", [4, 2, 1]),
        (f"Ready,,Duration\nDate,Time,-\n{DAY},06:00,1\n{DAY},09:00,1\n", "release", [0, 3]),
        (f"Duration,Not before,Ready?\n1,{DAY},yes\n1,{DAY} 02:00,yes\n", "release", [0, 2]),
        ("Job,Duration,Size\nTotal,6,30\nA,4,10\nB,2,20\n", "id", ["A", "B"]),
        ("Job,Duration,Size\nA,1,1\nB,2,2\nC,3,3\n", "id", ["A", "B", "C"]),
        ("Job,Customer,Duration\nA,X,1\nB,Y,2\nC,Total Oil,3\n", "id", ["A", "B", "C"]),
        ("Job,Cycle,Size\nno,time,kg\nA,2,5\n", "duration", [2]),
        ("Job,Duration,Size\n-,[min],[kg]\nA,90,5\n", "duration", [1.5]),
        ("Duration,UoM,Size\n90,min,1\n1,days,1\n", "duration", [1.5, 24]),
        ("Duration,Size (kg),Unit\n1,2,t\n1,5,kg\n", "size", [2000, 5]),
        ("Duration hh.mm\n1.30\n0.05\n2.3\n", "duration", [1.5, Fraction(1, 12), 2.5]),
        ("Dauer in Min.;Menge\n30;2\n", "duration", [0.5]),
        (",duration\nrods,1\npins,2\n", "id", ["rods", "pins"]),
        ("Order,Pos,Duration\n7,1,1\n7,2,1\n8,1,1\n", "id", ["7/1", "7/2", "8/1"]),
        ("Order,Duration\n7,1\n7,2\n8,1\n", "id", ["7/1", "7/2", "8"]),
        ("Duration,Qty ordered\n1,4\n", "quantity", [4]),
        (f"Duration,Parts available on\n1,{DAY}\n1,{DAY} 02:00\n", "release", [0, 2]),
        (f"Duration,Arrival date,Arrival time\n1,{DAY},0600\n1,{DAY},2 pm\n", "release", [0, 8]),
        ("Duration,Release\n1,20271231\n1,20280101\n", "release", [0, 24]),
        ("Duration,Release\n1,0730\n1,1415\n", "release", [7.5, 14.25]),
        ("Duration,Ready date\n1,46447.25\n1,46448\n", "release", [0, 18]),
        ("Duration,L,W,H,Size\n1,2,3,4,5\n", "penalty", [None]),
        ("Duration,Penalty\n1,-\n", "penalty", [None]),
        (
            "Duration,Size\n1,33.3333333333333\n1,0.30000000000000004\n",
            "size",
            [Fraction(100, 3), 0.3],
        ),
        ("Duration,Size\n1,106.09346512648166\n", "size", [106.093465]),
        ("Duration,Recipe\n1,Cure A\n1,cure  a\n", "family", ["Cure A", "Cure A"]),
        (
            f"Duration,Ready,Need by\n1,{DAY} 06:00,{DAY}\n1,{DAY} 07:00,{DAY} 09:00\n",
            "due",
            [18, 3],
        ),
        ("Cure time (min)\n30\n", "duration", [0.5]),
    ],
)
def test_a_kind_of_list_is_read_right(file, text, field, expected):
    assert values(bw.read(file(text), 5000), field) == expected


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("gbk", ["齿轮", "轴套", "模具", "螺栓", "垫片"]),
        ("shift_jis", ["歯車", "金型", "ピン", "軸受", "金具"]),
        ("cp1251", ["Шестерня", "Вал", "Втулка"]),
        ("cp1252", ["Ölpumpe", "Größe"]),
    ],
)
def test_lists_in_old_encodings_are_read_right_and_say_so(file, encoding, names):
    path = file(("id,duration\n" + "".join(f"{name},1\n" for name in names)).encode(encoding))
    instance = bw.read(path, 5)
    assert values(instance, "id") == names == values(bw.read(path, 5, encoding=encoding), "id")
    assert "encoding" in [notice.code for notice in instance.notices]


@pytest.mark.parametrize(
    ("text", "options", "advice", "objective"),
    [
        ("Duration,Floor area\n5,4\n3,4\n", "", r'--column size="Floor area"', 8),
        ("Duration,Stellplätze\n5,4\n3,4\n", "", r"--column size=\S+", 8),
        ("Duration,Hue\n5,4\n3,4\n", "", r"--ignore-column \S+", 5),
        ("Duration,Release\n1,46447\n1,46448\n", "", r"--unit release=date", 25),
        ("Duration,Release\n1,600\n1,1330\n", "", r"--unit release=hhmm", 14.5),
        ("Duration\n0130\n", "", r"--unit duration=hhmm", 1.5),
        ("Duration,Release\n1,270315\n1,270316\n", "", r"--unit release=yymmdd", 25),
        ("Stay (min)\n30\n", "", r'--column duration=".*?"', 0.5),
        ("Duration (min)\n1:30\n", "", r"--unit duration=mm:ss", 0.025),
        ("Duration,Release\n1,14:00\n", f'--start "{DAY} 06:00"', r"--unit release=clock", 9),
        ("Job,Duration\nA,1\nB,2\nTotal,9\n", "", r"--skip-row \d", 2),
        ("Duration,Size\n1,5 kg\n2,4 kg\n3,900 g\n", "", r"--unit size=kg", 4),
        ("Duration;Size\n1.500;1\n", "", r"--decimal point", 1.5),
    ],
)
def test_a_refusals_advice_leads_to_the_right_plan(command, file, text, options, advice, objective):
    line = ["solve", file(text), "--capacity", 6, "--json", *shlex.split(options)]
    [offered] = set(re.findall(advice, command(*line, status=2).stderr))
    assert f'"objective": {objective},' in command(*line, *shlex.split(offered)).stdout


def test_options_take_the_forms_of_cells(file):
    path = file(f"Duration;Size (kg);Ready\n1,5;300;{DAY} 06:00\n")
    machines = [{"name": "A", "capacity": "1.200"}, {"name": "B", "capacity": "0,5 t"}]
    instance = bw.read(path, machines=machines, time_cost="85,50 €", setup="0,5", horizon="15:00")
    assert [machine.capacity for machine in instance.machines] == [1200, 500]
    assert (instance.time_cost, instance.setup, instance.horizon) == (85.5, 0.5, 9)
    assert bw.read(file("Duration,Size\n1,300\n"), "1.200").machines[0].capacity == 1200
    assert bw.read(path, 500, start="now").start == datetime(2026, 1, 1)


def test_workbook_layouts(tmp_path):
    rows = [
        ["Job", "Recipe", "Times", None],
        [None, None, "Duration", "Release"],
        ["Monday's work", None, None, None],
        [42, "Cure", 90, 0],
        ["B", None, 30, 1],
        ["Done", "Dry", 60, 2],
        ["Kopsumma", None, "=SUBTOTAL(9,C4:C6)", None],
    ]
    formats = {"A4": "00000", **{f"C{row}": '0" min"' for row in (4, 5, 6)}}
    path = book(tmp_path, rows, ["A1:A2", "B1:B2", "C1:D1", "A3:D3", "B4:B5"], formats, hidden=[6])
    instance = bw.read(path, 9, skip_hidden=True)
    assert [(j.id, j.family, j.duration) for j in instance.jobs] == [
        ("00042", "Cure", 1.5),
        ("B", "Cure", 0.5),
    ]
    assert instance.jobs.provenance.left_out == {3: "a heading", 6: "hidden", 7: "a total"}
    assert len(bw.read(path, 9, keep_hidden=True).jobs) == 3


def test_a_merged_size_and_a_negative_time_are_faults(tmp_path):
    rows = [["duration", "size"], [-0.25, 9], [1, None]]
    with pytest.raises(bw.InputError, match=r"(?s)A2.*negative.*B3.*merged"):
        bw.read(book(tmp_path, rows, ["B2:B3"], {"A2": "h:mm"}), 9)


def test_the_job_sheet_is_found_and_the_recipe_sheet_used(tmp_path):
    recipes = [["Recipe", "Cycle time (min)", "Penalty"], ["Cure", 90, 5], ["Dry", 30, 6]]
    path = book(tmp_path, [["Lot", "Recipe"], ["A", "cure"], ["B", "Cure"]], Cycles=recipes)
    assert values(bw.read(path, 9), "duration") == [1.5, 1.5]
    assert values(bw.read(path, 9, recipes="none", duration=2), "duration") == [2, 2]


def test_1904_dates_placeholders_and_a_stray_cell(tmp_path):
    with xlsxwriter.Workbook(path := tmp_path / "a.xlsx", {"date_1904": True}) as workbook:
        sheet = workbook.add_worksheet()
        sheet.write_row(0, 0, ["duration", "release", "note"])
        sheet.write_number(1, 0, 1.25, workbook.add_format({"num_format": "h:mm"}))
        sheet.write_datetime(1, 1, date(2027, 3, 15), workbook.add_format({"num_format": 14}))
        sheet.write_formula(1, 2, "=A2*20")
        sheet.write(1_048_575, 16_383, "x")
    instance = bw.read(path, 9)
    assert (values(instance, "duration"), instance.start) == ([30], datetime(2027, 3, 15))
    with pytest.raises(bw.InputError, match=r"C2.*never computed"):
        bw.read(path, 9, columns={"penalty": "note"})


def test_xls_and_ods(tmp_path):
    old = xlwt.Workbook()
    sheet = old.add_sheet("Jobs")
    for column, header in enumerate(["id", "duration", "family"]):
        sheet.write(0, column, header)
    for row in (1, 2):
        sheet.write(row, 0, row, xlwt.easyxf(num_format_str="000"))
        sheet.write(row, 1, time(row, 30), xlwt.easyxf(num_format_str="h:mm"))
    sheet.write_merge(1, 2, 2, 2, "Cure")
    old.save(tmp_path / "a.xls")
    columns = {"id": ["001", "002"], "duration": [1.5, 2.5], "family": ["Cure"] * 2}
    pd.DataFrame(columns).to_excel(tmp_path / "a.ods", index=False)
    for name in ("a.xls", "a.ods"):
        instance = bw.read(tmp_path / name, 9)
        assert {field: values(instance, field) for field in columns} == columns


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame])
def test_float32_frames(frame):
    sizes = np.array([0.1, 0.7, 100], np.float32) / np.array([1, 1, 3], np.float32)
    instance = bw.read(frame({"duration": [1, 1, 1], "size": sizes}), 100)
    assert values(instance, "size") == [0.1, 0.7, Fraction(100, 3)]


def test_dicts_and_open_files():
    records = [{"Order": "A", "Duration": "1:30", "uses": {"kg": 3}, "machines": ["1"]}]
    assert list(bw.read(records, 9).jobs) == [
        bw.Job(id="A", duration=1.5, uses={"kg": 3}, machines=("1",))
    ]
    assert values(bw.read(io.BytesIO(b"duration\n2\n"), 9), "duration") == [2]
