"""Workbooks as other programs write them."""

import io
import zipfile

import openpyxl
import pytest
import xlsxwriter
import xlwt

import batchwright as bw
from batchwright.reading.formats.workbooks import xlsx

ROWS = [["Job", "Duration", "Size"], ["K-1", 2, 200], ["K-2", 3.5, 250], ["K-3", 1.5, 320]]
RIGHT = [("K-1", 2, 200), ("K-2", 3.5, 250), ("K-3", 1.5, 320)]


def jobs(data, **options):
    return [(j.id, j.duration, j.size) for j in bw.read(io.BytesIO(data), 500, **options).jobs]


def workbook(cells=(), style=None, rows=ROWS):
    """`cells` replace those at their addresses, and may be formulas with their values."""
    with xlsxwriter.Workbook(data := io.BytesIO()) as book:
        sheet, own = book.add_worksheet(), book.add_format({"num_format": style or "General"})
        for number, row in enumerate(rows):
            sheet.write_row(number, 0, row)
        for address, cell in dict(cells).items():
            arguments = (cell[0], own, cell[1]) if isinstance(cell, tuple) else (cell, own)
            sheet.write(address, *arguments)
    return data.getvalue()


def repacked(data, *changes, rename=str):
    with (
        zipfile.ZipFile(io.BytesIO(data)) as old,
        zipfile.ZipFile(packed := io.BytesIO(), "w") as new,
    ):
        for name in old.namelist():
            text = old.read(name).decode()
            for before, after in changes:
                name, text = name.replace(before, after), text.replace(before, after)
            new.writestr(rename(name), text)
    return packed.getvalue()


def ods(cells):
    rows = [
        "<table:table-cell><text:p>" + text + "</text:p></table:table-cell>"
        for text in ("Job", "Duration", "Penalty", "Due")
    ]
    table = "".join(f"<table:table-row>{row}</table:table-row>" for row in ("".join(rows), cells))
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        archive.writestr("content.xml", f"<d><table:table>{table}</table:table></d>")
    data.seek(0)
    return data


KINDS = {str: "String", int: "Number", float: "Number"}
TIMED = {"B2": 2 / 24, "B3": 3.5 / 24, "B4": 1.5 / 24}


@pytest.mark.parametrize(
    "data",
    [
        workbook({"E1": "Staff", "E2": 3, "E3": 2, "D4": "Total", "E4": ("=SUM(E2:E3)", 5)}),
        workbook({"C4": ("=AVERAGE(C2:C3)", 320)}),
        workbook({"B2": 200, "B3": 330, "B4": 130}, "00\\:00"),
        repacked(
            workbook(TIMED, "[h]:mm"), ("styles.xml", "looks.xml"), ("workbook.xml", "main.xml")
        ),
        repacked(workbook(TIMED, "[h]:mm"), rename=lambda name: name.replace("/", "\\")),
        repacked(
            workbook(),
            ('"B3"><v>3.5', '"B3" t="d"><v>PT3H30M0.000S'),
            (
                "schemas.openxmlformats.org/officeDocument/2006",
                "purl.oclc.org/ooxml/officeDocument",
            ),
        ),
        repacked(workbook({"D1": "Note", "D2": 77}), ("<v>77<", "<v>seventy<")),
        b"<html><table><tr><th>Job<th>Duration<th>Size<tr><td>K-1<td>2<td>200<tr><td>K-2<td>3.5<td>250"
        b"<tr><td><b>K-3</b><td>1.5<td>320</table>",
        (
            '<?xml version="1.0"?><Workbook xmlns="urn:schemas-microsoft-com:office:spreadsheet">'
            '<Worksheet Name="A"><Table>'
            + "".join(
                "<Row>"
                + "".join(f'<Cell><Data Type="{KINDS[type(c)]}">{c}</Data></Cell>' for c in row)
                + "</Row>"
                for row in ROWS
            )
            + "</Table></Worksheet></Workbook>"
        ).encode(),
    ],
    ids=[
        "summary beside",
        "estimate",
        "typed without colon",
        "renamed parts",
        "backslashes",
        "strict",
        "bad cell",
        "html",
        "xml 2003",
    ],
)
def test_the_same_jobs_are_read(data):
    assert jobs(data) == RIGHT


def test_a_total_by_formula_is_left_out_unless_it_is_kept():
    data = workbook({"A5": "All", "B5": ("=SUM(B2:B4)", 7), "C5": ("=SUM(C2:C4)", 770)})
    assert (jobs(data), len(jobs(data, keep_rows=[5]))) == (RIGHT, 4)


def test_an_xls_file_s_own_format_beats_the_built_in_one():
    book = xlwt.Workbook()
    book._Workbook__styles._num_formats["0.0"] = 51
    sheet, style = book.add_sheet("A"), xlwt.easyxf(num_format_str="0.0")
    for row, cells in enumerate(ROWS):
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell, style)
    records = book._Workbook__styles._all_num_formats
    book._Workbook__styles._all_num_formats = lambda: (
        records() + xlwt.BIFFRecords.NumberFormatRecord(51, "0.0").get()
    )
    book.save(data := io.BytesIO())
    assert jobs(data.getvalue()) == RIGHT


def test_ods_cells_mean_what_they_show():
    cells = (
        '<table:table-cell><text:p>A<text:s text:c="3"/>1</text:p></table:table-cell>'
        '<table:table-cell office:value-type="float" office:value="2"/>'
        '<table:table-cell table:formula="of:=IF(1;2;3)"><text:p/></table:table-cell>'
        '<table:table-cell office:value-type="date" office:date-value="2027-03-01T00:00:00">'
        "<text:p>01.03.27</text:p></table:table-cell>"
    )
    [job] = bw.read(ods(cells), 1, start="2027-03-01", columns={"penalty": "Penalty"}).jobs
    assert (job.id, job.penalty, job.due) == ("A   1", None, 24)


def test_a_glossary_is_not_the_list_and_iso_midnight_is_a_day():
    from datetime import datetime

    book = openpyxl.Workbook(iso_dates=True)
    for row in (["Job", "Duration", "Due"], ["A", 2, datetime(2027, 3, 1)]):
        book.active.append(row)
    book.active["C2"].number_format = "yyyy-mm-dd"
    notes = book.create_sheet("Notes")
    for row in (
        ["Field", "Meaning"],
        ["Duration", "hours in the oven"],
        ["Job", "as on the ticket"],
    ):
        notes.append(row)
    book.save(data := io.BytesIO())
    assert bw.read(io.BytesIO(data.getvalue()), 1, start="2027-03-01").jobs[0].due == 24


def test_limits_and_xlsb_are_named(monkeypatch):
    with pytest.raises(bw.InputError, match="xlsb"):
        jobs(repacked(workbook(), ("workbook.xml", "workbook.bin")))
    with pytest.raises(bw.InputError, match=r"A2.*longer than 131,072"):
        jobs(repacked(workbook(), ("K-1", "K" * 200_000)))
    monkeypatch.setattr(xlsx, "MOST_CELLS", 11)
    with pytest.raises(bw.InputError, match="over 11 cells"):
        jobs(workbook())
