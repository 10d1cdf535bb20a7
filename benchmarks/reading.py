"""How long `read` takes for made-up lists of 200,000 rows: `python -m benchmarks.reading`."""

import argparse
import csv
import logging
import random
import tempfile
import timeit
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path
from typing import Any

import xlsxwriter

import batchwright as bw

START = datetime(2027, 3, 1)


def plain(number: int, draw: random.Random) -> dict[str, Any]:
    tops = {"duration": 100, "size": 50, "release": 9_999, "penalty": 99}
    return {"id": f"J{number}"} | {name: draw.randint(1, top) for name, top in tops.items()}


def wide(number: int, draw: random.Random) -> dict[str, Any]:
    return plain(number, draw) | {f"Text {n}": f"x{draw.randint(1, 999)}" for n in range(20)}


def export(number: int, draw: random.Random) -> dict[str, Any]:
    return {
        "Order": f"W{number}",
        "Customer": f"C{draw.randint(1, 50)}",
        "Recipe": f"R{draw.randint(1, 9)}",
        "Duration (min)": 15 * draw.randint(2, 40),
        "Size (kg)": draw.randint(10, 499) / 10,
        "Quantity": draw.randint(1, 3),
        "Ready": START + timedelta(hours=draw.randint(0, 900)),
        "Due": START + timedelta(hours=draw.randint(0, 2_000)),
        "Status": draw.choice(["Open", "Released"]),
    }


def save(records: list[dict[str, Any]], path: Path) -> None:
    rows = [list(records[0]), *(list(record.values()) for record in records)]
    if path.suffix == ".csv":
        with path.open("w", newline="") as file:
            csv.writer(file).writerows(rows)
        return
    with xlsxwriter.Workbook(path, {"default_date_format": "yyyy-mm-dd hh:mm"}) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(rows):
            sheet.write_row(number, 0, row)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=200_000)
    rows, draw = parser.parse_args().rows, random.Random(1)
    logging.getLogger("batchwright").setLevel(logging.ERROR)
    print("| list | seconds, best of 3 |\n| --- | --- |")
    with tempfile.TemporaryDirectory() as folder:
        for make, extension in ((plain, "csv"), (wide, "csv"), (export, "csv"), (export, "xlsx")):
            path = Path(folder, f"{make.__name__}.{extension}")
            save([make(number, draw) for number in range(rows)], path)
            read = partial(bw.read, path, 50, start=START)
            seconds = min(timeit.repeat(read, "import gc; gc.enable()", number=1, repeat=3))
            print(f"| {path.name} | {seconds:.1f} |", flush=True)


if __name__ == "__main__":
    main()
