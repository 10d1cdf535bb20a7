"""Pictures of plans, by Matplotlib."""

import io
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from batchwright.model.errors import InputError
from batchwright.model.instance import clock_of
from batchwright.model.result import Result
from batchwright.report.overview import loads, verdict
from batchwright.report.wording import figure, printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_INK, _FILL = "#14202b", "#c5dcef"
_LANE = 0.85
_MOST_LABELS = 200


def plot(result: Result, ax: "Axes | None" = None) -> "Figure":
    """A Gantt chart, on `ax` or on a new figure. A job is as high as its share of the machine."""
    instance = result.instance
    ax = ax or _new_axes(12, min(30, 1.4 + 1.8 * len(instance.machines)))
    from matplotlib.collections import PolyCollection

    lanes = {machine.name: -lane for lane, machine in enumerate(instance.machines)}
    span, frames, blocks = result.makespan or 1, [], []
    for load in loads(result):
        low = lanes[load.machine] - _LANE / 2
        frames.append(_rectangle(load.start, load.end - load.start, low, _LANE))
        for line in load.lines:
            wide = float(line.job.duration) + float(instance.setup)
            tall = _LANE * line.entry.size / load.capacity
            blocks.append(_rectangle(load.start, wide, low, tall))
            if (
                len(instance.jobs) <= _MOST_LABELS
                and tall > 0.06
                and wide / span > len(line.name) / 170
            ):
                middle = (load.start + wide / 2, low + tall / 2)
                ax.text(*middle, line.name, ha="center", va="center", size=7, parse_math=False)
            low += tall
    stroke = min(1.0, 100 / (len(frames) + 1))
    ax.add_collection(PolyCollection(blocks, facecolor=_FILL, edgecolor=_INK, linewidth=stroke / 2))
    ax.add_collection(PolyCollection(frames, facecolor="none", edgecolor=_INK, linewidth=stroke))
    ax.set(
        xlim=(0, span), ylim=(0.5 - len(lanes), 0.5), xlabel=instance.time_unit, ylabel="machine"
    )
    ax.set_yticks(list(lanes.values()), list(map(printable, lanes)), parse_math=False)
    if clock := clock_of(instance):
        ax.xaxis.set_major_formatter(lambda time, _: clock.date(time).strftime("%a %d %b\n%H:%M"))
        ax.set_xlabel("")
    ax.set_title(f"Cost {figure(result.objective)}. {verdict(result)}", loc="left")
    return _figure_of(ax)


def plot_tradeoff(points: Sequence[Result], ax: "Axes | None" = None) -> "Figure":
    """The curve of penalty against makespan that `tradeoff` returns."""
    ax = ax or _new_axes(7, 4.5)
    makespans = [point.makespan for point in points]
    ax.step(
        makespans, [point.penalty for point in points], "o-", where="post", color=_INK, label="plan"
    )
    bounds = [point.lower_bound for point in points]
    ax.plot(makespans, bounds, "_", markersize=14, color="#b4451f", label="proven least penalty")
    unit = points[0].instance.time_unit if points else ""
    ax.set(xlabel=f"makespan ({unit})", ylabel="penalty paid")
    ax.grid(alpha=0.3)
    ax.legend()
    return _figure_of(ax)


def save_figure(picture: "Figure", path: Path) -> None:
    from matplotlib import rc_context

    with warnings.catch_warnings(), rc_context({"svg.fonttype": "none"}):
        warnings.filterwarnings("ignore", "Glyph .* missing")
        picture.savefig(path, dpi=130)


def _new_axes(width: float, height: float) -> "Axes":
    try:
        from matplotlib.figure import Figure
    except ImportError:
        raise InputError("pictures need Matplotlib; install batchwright's extra 'plot'") from None

    class NotebookFigure(Figure):
        """Shows itself in a notebook without pyplot, whose figures would pile up."""

        def _repr_png_(self) -> bytes:
            self.savefig(buffer := io.BytesIO(), format="png")
            return buffer.getvalue()

    return NotebookFigure(figsize=(width, height), layout="constrained").add_subplot()


def _figure_of(ax: "Axes") -> "Figure":
    return ax.figure.figure


def _rectangle(x: float, width: float, y: float, height: float) -> list[tuple[float, float]]:
    return [(x, y), (x + width, y), (x + width, y + height), (x, y + height)]
