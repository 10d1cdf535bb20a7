"""The comparison tables of `sweep` and `tradeoff`: printed, and saved."""

import json
from pathlib import Path
from typing import Any

from batchwright.cli.screen import console, say

TABLE_FORMATS = (".csv", ".json")


def deliver(rows: list[dict[str, Any]], paths: list[Path], as_json: bool) -> None:
    from batchwright.model.wording import figure, percent, printable
    from batchwright.report.saving import csv_text, save_text
    from batchwright.report.terminal import plain_table

    def shown(name: str, value: Any) -> str:
        if isinstance(value, int | float):
            return percent(value) if name == "gap" else figure(value)
        return (
            ""
            if value is None
            else str(value).partition(": ")[0]
            if name == "status"
            else str(value)
        )

    columns = {name: [row[name] for row in rows] for name in (rows[0] if rows else ())}
    text = json.dumps(rows, indent=1) + "\n"
    for path in paths:
        save_text(path, text if path.suffix.lower() == ".json" else csv_text(columns))
        say(f"Wrote {path}")
    if as_json:
        print(text, end="")
        return
    # What is the same in every row, or follows from the others, gives way on a narrow screen.
    narrow = console().width < 110
    dull = {
        name for name in ("file", "machines", "time_cost") if len(set(columns.get(name, ()))) == 1
    }
    hidden = {"plan", *((*dull, "lower_bound") if narrow else ())}
    names = [name for name in columns if name not in hidden]
    cells = [[shown(name, row[name]) for name in names] for row in rows]
    console().print(plain_table([name.replace("_", " ").capitalize() for name in names], cells))
    for row in rows:
        if ": " in str(row.get("status")):
            print(printable(f"{row['file']}: {row['status']}"))
