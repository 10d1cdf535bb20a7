"""The comparison tables of `sweep` and `tradeoff`: printed, and saved."""

import json
from pathlib import Path
from typing import Any

from batchwright.cli.screen import console, say

TABLE_FORMATS = (".csv", ".json")


def deliver(rows: list[dict[str, Any]], paths: list[Path], as_json: bool) -> None:
    from batchwright.files.saving import csv_text, save_text
    from batchwright.report.terminal import plain_table
    from batchwright.report.wording import figure, percent

    def shown(name: str, value: Any) -> str:
        if isinstance(value, int | float):
            return percent(value) if name == "gap" else figure(value)
        return "" if value is None else str(value)

    columns = {name: [row[name] for row in rows] for name in (rows[0] if rows else ())}
    text = json.dumps(rows, indent=1) + "\n"
    for path in paths:
        save_text(path, text if path.suffix.lower() == ".json" else csv_text(columns))
        say(f"Wrote {path}")
    if as_json:
        print(text, end="")
        return
    names = [name for name in columns if name != "plan"]
    cells = [[shown(name, row[name]) for name in names] for row in rows]
    console().print(plain_table([name.replace("_", " ").capitalize() for name in names], cells))
