"""Schemathesis against a served record, looking for a 500: `python -m benchmarks.fuzz_api`.

Further arguments go to Schemathesis, as in `--max-examples 500`.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.record import served

EXAMPLES = Path(__file__).parents[1] / "examples"
FILES = {"shop": "plant.toml", "routes": "plant_routes.csv", "orders": "plant_orders.csv"}
# Names that the record has, so that requests also get past the first check
SETTINGS = """
[dictionaries]
loads = { values = ["L1", "L2", "L3", "L5", "L8", "L13"] }
orders = { values = ["W-101", "W-102", "W-103"] }
machines = { values = ["Washer", "H1", "H2", "T1"] }
times = { values = ["2027-03-01T06:00", "2027-03-01T09:30", "2027-03-02T00:00:07+01:00"] }
ids = { values = ["1", "2", "3", "4", "5"] }

[parameters]
"path.id" = { dictionary = "ids", probability = 0.6 }
"path.number" = { dictionary = "ids", probability = 0.6 }
"body.load" = { dictionary = "loads", probability = 0.8 }
"body.into" = { dictionary = "loads", probability = 0.5 }
"body.order" = { dictionary = "orders", probability = 0.5 }
"body.machine" = { dictionary = "machines", probability = 0.8 }
"body.at" = { dictionary = "times", probability = 0.8 }
"body.now" = { dictionary = "times", probability = 0.8 }
"body.start" = { dictionary = "times", probability = 0.8 }
"body.until" = { dictionary = "times", probability = 0.8 }
"body.time_limit" = 0.1
"""


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        board = Path(folder, "shop.sqlite")
        commands = [["import", EXAMPLES / name, "--kind", kind] for kind, name in FILES.items()]
        for words in (*commands, ["replan", "--time-limit", "1"]):
            line = [sys.executable, "-m", "batchwright", "board", *words, "--board", board]
            subprocess.run(line, check=True)
        Path(folder, "schemathesis.toml").write_text(SETTINGS)
        with served(board) as (api, _):
            line = [
                Path(sys.executable).with_name("schemathesis"),
                "run",
                f"{api.base_url}openapi.json",
            ]
            line += ["--header", f"Authorization: {api.headers['authorization']}"]
            line += ["--checks", "not_a_server_error,response_schema_conformance", *sys.argv[1:]]
            sys.exit(subprocess.run(line, cwd=folder, check=False).returncode)


if __name__ == "__main__":
    main()
