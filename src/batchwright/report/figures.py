"""Pictures of plans, by Matplotlib."""

import io
import logging
import textwrap
import warnings
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from batchwright.model.errors import InputError
from batchwright.model.instance import Instance, clock_of
from batchwright.model.result import Result
from batchwright.model.wording import figure, printable
from batchwright.report.gantt import closed_hours, family_colours, lane_names, load_tracks
from batchwright.report.inputs import reading_facts
from batchwright.report.overview import loads, verdict
from batchwright.report.ways import legs

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_INK, _LATE, _CLOSED, _PART = "#14202b", "#b3261e", "#b5bcc2", "#0b5cad"
_LANE = 0.85
_MOST_LABELS = 200


def plot(result: Result, ax: "Axes | None" = None) -> "Figure":
    """A Gantt chart, on `ax` or on a new figure. A job is as high as its share of the machine."""
    instance = result.instance
    ax = ax or _new_axes(
        12, min(30, 1.4 + (0.7 if instance.jobs.routes else 1.8) * len(instance.machines))
    )
    from matplotlib.collections import LineCollection, PolyCollection
    from matplotlib.patches import Patch

    lanes = {name: -lane for lane, name in enumerate(lane_names(instance))}
    span, frames, blocks, fills, edges = result.makespan or 1, [], [], [], []
    batches, changeovers, dues = loads(result), [], list[tuple[float, float, str]]()
    colours, fonts = family_colours(batches), _fonts(instance)
    text: dict[str, Any] = {"parse_math": False, "family": fonts}
    track_of, pauses = load_tracks(instance, batches), []
    for load in batches:
        track, rows = track_of.get(load.number, (0, 1))
        high = _LANE / rows
        low = lanes[load.machine] - _LANE / 2 + track * high
        frames.append(_rectangle(load.start, load.end - load.start, low, high))
        pauses += [_rectangle(begin, end - begin, low, high) for begin, end in load.pauses]
        if load.changeover:
            changeovers.append(
                _rectangle(load.start, -load.changeover, low + 0.3 * _LANE, 0.4 * _LANE)
            )
        for line in load.lines:
            wide, tall = load.having_run(line.duration + load.setup) - load.start, high * line.share
            blocks.append(_rectangle(load.start, wide, low, tall))
            fills.append(colours[load.family])
            edges.append(_LATE if line.late else _INK)
            if line.job.due is not None:
                dues.append(
                    (float(line.job.due), lanes[load.machine] + _LANE / 2 + 0.03, edges[-1])
                )
            legible = (
                tall > (0.15 if instance.jobs.routes else 0.06)
                and wide / span > len(line.name) / 170
            )
            if legible and len(instance.jobs) <= _MOST_LABELS:
                middle = (load.start + wide / 2, low + tall / 2)
                ax.text(
                    *middle, line.name, ha="center", va="center", size=7, color=edges[-1], **text
                )
            low += tall
    closed = [
        _rectangle(begin, end - begin, lanes[machine] - _LANE / 2, _LANE)
        for machine, closures in closed_hours(instance, span).items()
        for begin, end in closures
    ]
    keys = [(printable(name), colour) for name, colour in colours.items() if name][:12]
    for shapes, name, colour in ((closed, "closed", _CLOSED), (changeovers, "changeover", _INK)):
        if shapes:
            ax.add_collection(PolyCollection(shapes, facecolor=colour))
            keys.append((name, colour))
    if pauses:
        ax.add_collection(PolyCollection(pauses, facecolor="white", alpha=0.75, zorder=2))
        keys.append(("paused", "white"))
    handles: list[Any] = [Patch(facecolor=colour, edgecolor=_INK) for _, colour in keys]
    links = [
        [(part.end, lanes[part.machine]), (leg.load.start, lanes[leg.load.machine])]
        for own in (legs(result, batches) if "after" in instance.jobs.steps.table.details else ())
        for leg in own
        for _, part in leg.parts
    ]
    if links:
        handles.append(ax.add_collection(LineCollection(links, color=_PART, lw=0.8, zorder=3)))
        keys.append(("part into assembly", _PART))
    if dues:
        times, heights, inks = zip(*dues, strict=True)
        handles.append(ax.scatter(times, heights, s=14, c=inks, marker="v"))
        keys.append(("due date (red: missed)", _INK))
    if keys:
        names, font = [name for name, _ in keys], {"family": fonts, "size": 8}
        legend = ax.legend(
            handles, names, loc="upper left", bbox_to_anchor=(1, 1), prop=font, frameon=False
        )
        for label in legend.get_texts():
            label.set_parse_math(False)
    stroke = min(1.0, 100 / (len(frames) + 1))
    ax.add_collection(
        PolyCollection(blocks, facecolor=fills, edgecolor=edges, linewidth=stroke / 2)
    )
    ax.add_collection(PolyCollection(frames, facecolor="none", edgecolor=_INK, linewidth=stroke))
    ax.set(
        xlim=(0, span), ylim=(0.5 - len(lanes), 0.5), xlabel=instance.time_unit, ylabel="machine"
    )
    ax.set_yticks(list(lanes.values()), list(map(printable, lanes)), **text)
    if clock := clock_of(instance):
        ax.xaxis.set_major_formatter(lambda time, _: clock.date(time).strftime("%a %d %b\n%H:%M"))
        ax.set_xlabel("")
    ax.set_title(f"Cost {figure(result.objective)}. {verdict(result)}", loc="left")
    facts = " ".join(f"{label}: {fact}." for label, fact in reading_facts(instance).items())
    ax.set_xlabel(
        f"{ax.get_xlabel()}\n{textwrap.fill(facts, 190, max_lines=3)}".strip(), size=7.5, **text
    )
    return _figure_of(ax)


def _fonts(instance: Instance) -> list[str]:
    """Matplotlib's own font, then installed ones that have the signs which it lacks."""
    from matplotlib.font_manager import findfont, fontManager, get_font

    texts = [*instance.jobs.ids[:_MOST_LABELS], *filter(None, instance.jobs.family_names)]
    texts += [machine.name for machine in instance.machines] + [*reading_facts(instance).values()]
    missing = (
        set(map(ord, printable("".join(texts))))
        - get_font(findfont("DejaVu Sans")).get_charmap().keys()
    )
    names = ["DejaVu Sans"]
    for font in sorted(fontManager.ttflist, key=lambda font: ("Sans" not in font.name, font.name)):
        if missing and font.name not in names and "Last Resort" not in font.name:
            with suppress(OSError, RuntimeError):
                if found := missing & get_font(font.fname).get_charmap().keys():
                    names.append(font.name)
                    missing -= found
    if missing:
        notice = (
            "No installed font has %r, so a PNG shows boxes; SVG and HTML leave it to the viewer."
        )
        logging.getLogger("batchwright").warning(notice, chr(min(missing)))
    return names


def plot_tradeoff(points: Sequence[Result], ax: "Axes | None" = None) -> "Figure":
    """The curve of penalty against makespan that `tradeoff` returns."""
    ax = ax or _new_axes(7, 4.5)
    makespans = [point.makespan for point in points]
    ax.step(
        makespans,
        [point.objective for point in points],
        "o-",
        where="post",
        color=_INK,
        label="plan",
    )
    bounds = [point.lower_bound for point in points]
    ax.plot(makespans, bounds, "_", markersize=14, color="#b4451f", label="proven least")
    ruled = any(point.objective != point.penalty for point in points)
    unit = points[0].instance.time_unit if points else ""
    ax.set(xlabel=f"makespan ({unit})", ylabel="cost, time aside" if ruled else "penalty paid")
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
