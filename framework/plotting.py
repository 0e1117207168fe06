"""The history of a run as a figure."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib import pyplot
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

WIDTH = 7.0  # inches
PANEL_HEIGHT = 1.9
LOG_SPAN = 1e3  # positive values that span this factor get a logarithmic axis
MOST_MARKED = 100  # iterations; more markers would only thicken the line
ERRORS = ("infeasibility", "stationarity", "complementarity", "mu")
BEGINNINGS = frozenset({"restart", "start"})  # the events that are drawn as vertical lines

History = Sequence[Mapping[str, Any]]  # the fields of each iteration
Series = dict[str, np.ndarray]


def history_figure(history: History, title: str) -> Figure:
    added = [iteration["columns"] or {} for iteration in history]
    panels = [("objective", {"objective": _column(history, "objective")}), ("error", _positive(history, ERRORS))]
    if lengths := _positive(history, ("primal_length", "dual_length")):
        panels.append(("step length", {name.removesuffix("_length"): values for name, values in lengths.items()}))
    for name in dict.fromkeys(name for columns in added for name in columns):
        panels.append((name, {name: _column(added, name)}))
    heights = [2 if label == "error" else 1 for label, _ in panels]
    size = (WIDTH, PANEL_HEIGHT * sum(heights))
    figure, grid = pyplot.subplots(len(panels), sharex=True, figsize=size, height_ratios=heights, layout="constrained")
    for axes, (label, series) in zip(grid, panels, strict=True):
        _draw(axes, history, series, label)
    grid[0].set_title(title)
    grid[-1].set_xlabel("iteration")
    grid[-1].xaxis.set_major_locator(MaxNLocator(integer=True))
    if "inline" in pyplot.get_backend():  # a notebook shows the figure that is returned, and each open one again
        pyplot.close(figure)
    return figure


def _column(history: History, name: str) -> np.ndarray:
    return np.array([iteration.get(name, np.nan) for iteration in history], float)


def _positive(history: History, names: Sequence[str]) -> Series:
    """Zeros become gaps, which is all that a logarithmic axis can make of them. A column of zeros is left out."""
    columns = {name: _column(history, name) for name in names}
    return {name: np.where(values > 0, values, np.nan) for name, values in columns.items() if (values > 0).any()}


def _draw(axes: Axes, history: History, series: Series, label: str) -> None:
    numbers = _column(history, "number")
    for name, values in series.items():
        axes.plot(numbers, values, marker="." if len(history) <= MOST_MARKED else "", linewidth=1, label=name)
    for iteration in history:
        if BEGINNINGS.intersection(iteration["events"]):
            axes.axvline(iteration["number"], color="0.5", linewidth=0.8, linestyle=":", zorder=0)
    shown = np.concatenate([np.zeros(0), *(values[np.isfinite(values)] for values in series.values())])
    if label == "error" or (shown.size and 0 < LOG_SPAN * shown.min() < shown.max()):
        axes.set_yscale("log")
    if series and label not in series:
        axes.legend(fontsize="small")
    axes.set_ylabel(label)
    axes.grid(alpha=0.3)
