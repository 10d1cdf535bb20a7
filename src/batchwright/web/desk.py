"""What the page asks for, as calls of the library. No request ever names a path."""

import io
import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

from batchwright.files.assembling import Reading
from batchwright.files.plans.saved import check_can_show, read_plan, write
from batchwright.files.preview import preview
from batchwright.files.shop.shop_file import in_json_types, load_shop, shop_text
from batchwright.files.tables.headers import quoted
from batchwright.model.errors import InputError, shown
from batchwright.model.exact import seconds_setting
from batchwright.model.result import Result
from batchwright.report.inputs import reading_facts
from batchwright.web.store import Recent

Json = dict[str, Any]
_ANY_CAPACITY = 10**12  # so that a list can be looked at before the shop is described


class Upload(NamedTuple):
    name: str
    data: bytes

    def opened(self) -> io.BytesIO:
        file = io.BytesIO(self.data)
        file.name = self.name
        return file


class Run(NamedTuple):
    result: Result
    shop: Json


class Desk:
    def __init__(self) -> None:
        self.uploads: Recent[Upload] = Recent("file", 24)
        self.runs: Recent[Run] = Recent("plan", 24)

    def upload(self, name: str, data: bytes) -> Json:
        name = name.replace("\\", "/").rpartition("/")[2][:200] or "jobs.csv"
        return {"id": self.uploads.add(Upload(name, data)), "name": name}

    def example(self) -> Json:
        installed = Path(__file__).parent / "example"
        folder = installed if installed.is_dir() else Path(__file__).parents[3] / "examples"
        file = self.upload("week.csv", (folder / "week.csv").read_bytes())
        return {"file": file, "shop": in_json_types(load_shop(folder / "shop.toml"))}

    def open_shop(self, request: Json) -> Json:
        shop = load_shop(self.uploads[request.get("file")].opened())
        notice = ""
        if Path(shop.get("recipes", "")).suffix:
            name = shown(shop.pop("recipes"))
            notice = f"The shop file names {name}. Choose that recipe table yourself."
        return {"shop": in_json_types(shop), "notice": notice}

    def shop_file(self, request: Json) -> Json:
        return {"text": shop_text(_object(request, "shop"))}

    def read(self, request: Json) -> Json:
        shop, error, facts = _object(request, "shop"), None, {}
        machines = shop.get("machines") or [shop]
        described = all(
            isinstance(machine, dict) and machine.get("capacity") for machine in machines
        )
        if not described and isinstance(machines, list):
            shop = shop | {
                "capacity": None,
                "machines": [{"capacity": _ANY_CAPACITY} | m for m in shop.get("machines") or [{}]],
            }
        reading = self._reading(request, shop)
        with _notices() as notices:
            try:
                facts = reading_facts(reading.instance())
            except InputError as refusal:
                error = refusal
        found = {"error": error and str(error), "notices": notices, "totals": facts.get("Totals")}
        return preview(reading, error) | found | {"needs_capacity": not described}

    def task(self, request: Json) -> tuple[Json, str]:
        """The arguments of `solve`, and the command that repeats them."""
        reading = self._reading(request, _object(request, "shop"))
        instance, seconds = reading.instance(), seconds_setting(request.get("time_limit") or 10)
        check_can_show("the page.html", len(instance.jobs))
        task: Json = {"instance": instance, "time_limit": seconds}
        words = ["solve", self.uploads[request.get("file")].name, "--shop", "shop.toml"]
        if request.get("recipes"):
            words += ["--recipes", self.uploads[request["recipes"]].name]
        if request.get("keep_file"):
            upload = self.uploads[request["keep_file"]]
            task["keep"] = read_plan(upload.opened(), instance)  # type: ignore[arg-type]
            words += ["--keep", upload.name]
        elif request.get("keep_run"):
            task["keep"] = self.runs[request["keep_run"]].result
            words += ["--keep", "earlier-plan.json"]
        if request.get("now"):
            task["now"] = reading.setting("now", request["now"])
            words += ["--now", str(request["now"])]
        if request.get("improve"):
            task["initial_plan"] = self.runs[request["improve"]].result
            task["seed"] = int(request.get("seed", 1))
            words += ["--initial-plan", "plan.json", "--seed", str(task["seed"])]
        words += ["--time-limit", f"{seconds:g}", "-o", "plan.html"]
        plain = (
            word if word.replace("-", "").replace(".", "").isalnum() else quoted(word)
            for word in words
        )
        return task, " ".join(["batchwright", *plain])

    def download(self, run: str, name: str) -> bytes:
        found = self.runs[run]
        if name == "shop.toml":
            return shop_text(found.shop).encode()
        with TemporaryDirectory() as folder:
            write(found.result, path := Path(folder, name))
            return path.read_bytes()

    def _reading(self, request: Json, shop: Json) -> Reading:
        recipes = request.get("recipes") and self.uploads[request["recipes"]].opened()
        source = self.uploads[request.get("file")].opened()
        reading = Reading(source, {"recipes": recipes or None, "opens_paths": False}, shop)
        reading.edits = {
            (int(row), int(column)): str(text) for row, column, text in request.get("edits", ())
        }
        return reading


def _object(request: Json, key: str) -> Json:
    if not isinstance(found := request.get(key, {}), dict):
        raise InputError(f"{key} must be an object")
    return found


@contextmanager
def _notices() -> Iterator[list[str]]:
    """The warnings of this thread alone, since another tab may be reading too."""
    found, thread = list[str](), threading.get_ident()

    def note(record: logging.LogRecord) -> bool:
        if record.thread == thread and record.levelno >= logging.WARNING:
            found.append(record.getMessage())
        return record.thread != thread

    logger = logging.getLogger("batchwright")
    logger.addFilter(note)
    try:
        yield found
    finally:
        logger.removeFilter(note)
