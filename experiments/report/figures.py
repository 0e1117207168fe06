"""The drawings of a report."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter, PercentFormatter

from centralpath.experiments.report.measures import TIME, Cost, performance_ratios
from centralpath.experiments.report.tables import printable
from centralpath.experiments.tracking.reading import Entry
from centralpath.experiments.tracking.solution import added_columns
from centralpath.result import Iteration

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure as Canvas

COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#222222", "#56b4e9")  # Okabe and Ito's
DASHES = ("-", "--", "-.", ":", (0, (6, 1, 1, 1, 1, 1)), (0, (8, 3)))
MARKERS = "osD^vP"
WIDTH = 8.0  # inches
LEGEND_CHARACTERS = 115  # across that width
LEGEND_LINE = 0.19  # inches
LABEL_CHARACTERS = 16  # along the side of a small panel
WIDE_RANGE = 100  # largest over least, beyond which a positive column gets a log scale
PLAIN = "{x:,.10g}"  # a tick's label
EVENTS = {"correction": "second-order correction", "slack_shift": "slack shift", "trust_region": "trust-region step"}


def style(at: int) -> dict[str, Any]:
    """Neighbours differ in both colour and dashes, and the first 42 are all distinct."""
    return {"color": COLOURS[at % len(COLOURS)], "linestyle": DASHES[at % len(DASHES)]}


def legend_below(canvas: Canvas, handles: Sequence[Artist], names: Sequence[str], height: float) -> None:
    """Also sets the size, so that the axes keep `height` inches however long the legend is."""
    lines = math.ceil(len(names) / max(1, LEGEND_CHARACTERS // (max(map(len, names)) + 8)))
    columns = math.ceil(len(names) / lines)
    canvas.set_size_inches(WIDTH, height + LEGEND_LINE * lines)
    legend = canvas.legend(handles, ["-"] * len(names), loc="outside lower center", ncols=columns, handlelength=3)
    for text, name in zip(legend.get_texts(), names, strict=True):
        text.set(text=_shortened(printable(name)), parse_math=False)


def _shortened(name: str) -> str:
    kept = LEGEND_CHARACTERS // 2
    return name if len(name) <= LEGEND_CHARACTERS else f"{name[:kept]}…{name[-kept:]}"


def profile(canvas: Canvas, entries: Sequence[Entry], cost: Cost) -> None:
    axes, ratios = canvas.add_subplot(), performance_ratios(entries, cost)
    end = max(2.0, 1.15 * ratios[np.isfinite(ratios)].max(initial=1.0))
    lines = []
    for at, own in enumerate(np.sort(ratios)):
        factors = np.unique(np.r_[1.0, own[np.isfinite(own)], end])
        lines += axes.step(factors, np.searchsorted(own, factors, "right") / own.size, where="post", **style(at))
    axes.set_xscale("log", base=2)
    axes.set(xlim=(1, end), ylim=(0, 1.02), ylabel="problems solved")
    axes.set_xlabel(f"within this factor of the {'least' if cost is TIME else 'fewest'} {cost.name}")
    axes.xaxis.set_major_formatter(PLAIN)
    axes.yaxis.set_major_formatter(PercentFormatter(1.0))
    legend_below(canvas, lines, [entry.name for entry in entries], 3.3)


def time_against_size(canvas: Canvas, entries: Sequence[Entry]) -> None:
    axes, handles = canvas.add_subplot(xscale="log", yscale="log"), []
    for at, entry in enumerate(entries):
        loaded = [(max(row.n + row.m, 1), TIME.of(row), row.solved) for row in entry.rows if row.problem_class]
        sizes, seconds, solved = np.array(loaded, float).reshape(-1, 3).T
        good, colour = solved > 0, style(at)["color"]
        look = {"color": colour, "linestyle": "", "markersize": 4, "alpha": 0.7}
        handles += axes.plot(sizes[good], seconds[good], marker=MARKERS[at % len(MARKERS)], fillstyle="none", **look)
        axes.plot(sizes[~good], np.full((~good).sum(), 0.98), marker="x", transform=axes.get_xaxis_transform(), **look)
        if np.unique(sizes[good]).size > 1:
            line = np.polyfit(np.log(sizes[good]), np.log(seconds[good]), 1)
            ends = np.array([sizes[good].min(), sizes[good].max()])
            axes.plot(ends, np.exp(np.polyval(line, np.log(ends))), linewidth=1, **style(at))
    axes.margins(y=0.1)
    for axis in (axes.xaxis, axes.yaxis):
        low, high = axis.get_view_interval()
        ticks = LogLocator(subs=(1, 2, 5) if high < 1000 * low else (1,))
        axis.set(major_locator=ticks, major_formatter=PLAIN, minor_formatter=NullFormatter())
    axes.set(xlabel="variables + constraints", ylabel="seconds")
    legend_below(canvas, handles, [entry.name for entry in entries], 3.6)


def convergence(canvas: Canvas, history: Sequence[Iteration]) -> None:
    marks, added = _marks(history), added_columns(history)
    heights = [3.0, 1.2, 1.2, *[1.2] * len(added), *([0.2 + 0.2 * len(marks)] if marks else [])]
    panels = canvas.subplots(len(heights), sharex=True, height_ratios=heights)
    errors, objective, lengths = panels[:3]
    numbers = [step.number for step in history]

    def trace(axes: Axes, field: str, at: int, first: int = 0) -> Artist:
        values = np.array([getattr(step, field) for step in history], float)
        shown = np.where(np.isfinite(values) & ((values > 0) | (axes is not errors)), values, np.nan)
        return axes.plot(numbers[first:], shown[first:], marker=".", markersize=4, **style(at))[0]

    fields = ("infeasibility", "stationarity", "complementarity", "mu")
    lines = [trace(errors, field, at) for at, field in enumerate(fields)]
    if any(0 < getattr(step, field) < math.inf for step in history for field in fields):
        errors.set_yscale("log")
        errors.yaxis.set(major_locator=LogLocator(numticks=8), minor_formatter=NullFormatter())
    trace(objective, "objective", 0).set(color="#525c6b")
    trace(lengths, "primal_length", 0, first=1).set(color="#525c6b")
    errors.set(ylabel="error")
    objective.set(ylabel="objective")
    lengths.set(ylabel="step length", ylim=(-0.05, 1.05))
    for axes, (name, values) in zip(panels[3:], added.items(), strict=False):
        _draw_column(axes, name, numbers, np.array(values))
    if marks:
        _draw_marks(panels, marks)
    panels[-1].set(xlabel="iteration")
    panels[-1].xaxis.set_major_locator(MaxNLocator(integer=True))
    legend_below(canvas, lines, [*fields[:3], "barrier parameter"], 0.8 * sum(heights) + 0.6)


def _draw_column(axes: Axes, name: str, numbers: Sequence[int], values: np.ndarray) -> None:
    known = values[np.isfinite(values)]
    axes.plot(numbers, np.where(np.isfinite(values), values, np.nan), marker=".", markersize=4, color="#525c6b")
    axes.set_ylabel(textwrap.fill(printable(name), LABEL_CHARACTERS, max_lines=2), parse_math=False)
    if known.size and 0 < WIDE_RANGE * known.min() < known.max():
        axes.set_yscale("log")
        axes.yaxis.set(major_locator=LogLocator(numticks=4), minor_formatter=NullFormatter())


def _marks(history: Sequence[Iteration]) -> dict[str, list[int]]:
    """The iterations at which each kind of event took place."""
    marks: dict[str, list[int]] = {}
    for step in history:
        for event in (*(["Hessian shift"] if step.hessian_shift > 0 else []), *step.events):
            marks.setdefault(EVENTS.get(event, event.replace("_", " ")), []).append(step.number)
    return marks


def _draw_marks(panels: Sequence[Axes], marks: dict[str, list[int]]) -> None:
    strip = panels[-1]
    for line, numbers in enumerate(marks.values()):
        strip.plot(numbers, [line] * len(numbers), "|", color="#222222", markersize=8, markeredgewidth=2)
    strip.set_yticks(range(len(marks)), list(map(printable, marks)), parse_math=False)
    strip.set_ylim(len(marks) - 0.4, -0.6)
    restoring = np.array(marks.get("restoration", []))
    for spell in np.split(restoring, np.flatnonzero(np.diff(restoring) > 1) + 1) if restoring.size else ():
        for axes in panels:
            axes.axvspan(spell[0] - 0.5, spell[-1] + 0.5, color="#f0e442", alpha=0.3, linewidth=0)
