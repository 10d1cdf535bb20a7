"""The published formats by name. Each reader gives a JSON instance."""

from pathlib import Path
from typing import Any

from batchwright.model.errors import InputError, unknown
from batchwright.reading.formats.sources import is_file, name_of, read_text
from batchwright.reading.published.batch_machines import arcflow, chiang, packing, queiroga
from batchwright.reading.published.job_shops import fab, fjsp, jsp
from batchwright.reading.published.ovens import oven

_READERS = {reader.__name__: reader for reader in (packing, queiroga, chiang, oven, fab, jsp, fjsp)}


def read_published(source: Any, name: str) -> dict[str, Any]:
    if name not in (names := ["arcflow", *_READERS]):
        raise InputError(unknown("format", name, names))
    if not is_file(source):
        raise InputError(f"the format {name} is that of a file; give its path")
    text = read_text(source)
    return arcflow(text, Path(name_of(source))) if name == "arcflow" else _READERS[name](text)
