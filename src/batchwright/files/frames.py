"""pandas and Polars frames, read without importing either."""

from collections.abc import Sequence
from typing import Any

from batchwright.files.grid import Grid
from batchwright.model.errors import InputError


def read_frame(frame: Any) -> Grid:
    if hasattr(frame, "collect") and not hasattr(frame, "isna"):
        frame = frame.collect()
    if hasattr(frame, "iter_rows"):
        rows: list[Sequence[Any]] = list(frame.iter_rows())
    elif hasattr(frame, "isna") and hasattr(frame, "columns"):
        if any(name is not None and name not in frame.columns for name in frame.index.names):
            frame = frame.reset_index()
        # In pandas NaN is how a blank is spelt.
        rows = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    else:
        raise InputError(f"cannot read a {type(frame).__name__}; give a path or a data frame")
    return Grid([[str(name) for name in frame.columns], *rows], first_number=0)
