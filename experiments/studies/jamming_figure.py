"""The iterates on the Wächter-Biegler example, after Figure 1 of the paper on jamming."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from centralpath.experiments.report.figures import COLOURS, legend_below
from centralpath.result import Iteration, Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure as Canvas
    from matplotlib.lines import Line2D

CAPTION = (
    "The iterates on form 14, on preset=bare without restoration. The second variable is the slack of x² ≥ 1, so the "
    "feasible points are the bold part of the parabola. A square marks each step that a remedy took. Each panel has "
    "the range of its own path."
)
REMEDY_EVENTS = {"slack_shift", "trust_region", "deeper_floor"}
GREY = "#9aa3af"
BLACK = "#222222"


class Path(NamedTuple):
    result: Result
    steps: list[Iteration]  # with their points


def draw(canvas: Canvas, paths: Mapping[str, Path]) -> None:
    panels = canvas.subplots(2, 2)
    for axes, (name, path) in zip(panels.flat, paths.items(), strict=True):
        lines = _draw_path(axes, name, path)
    for axes in panels[1]:
        axes.set_xlabel("$x$")
    for axes in panels[:, 0]:
        axes.set_ylabel("slack of $x^2 \\geq 1$")
    legend_below(canvas, lines, ["feasible points", "iterates", "steps of the remedy"], 5.4)


def _draw_path(axes: Axes, name: str, path: Path) -> list[Line2D]:
    result, steps = path
    x, slack, _ = np.array([step.x for step in steps]).T
    left, right = np.linspace(min(x.min(), -2.1), 1, 80), np.linspace(1, max(x.max(), 2.1), 40)
    axes.axhline(0, color=GREY, linewidth=0.8)
    axes.plot(left, left**2 - 1, color=GREY, linewidth=1)
    lines = axes.plot(right, right**2 - 1, color=BLACK, linewidth=2.5)
    remedied = [step.number for step in steps if REMEDY_EVENTS.intersection(step.events)]
    lines += axes.plot(x, slack, ".-", color=COLOURS[0 if result.status.solved else 1], linewidth=1.2)
    lines += axes.plot(x[remedied], slack[remedied], "s", color=COLOURS[2], fillstyle="none", markersize=7)
    axes.plot(1, 0, "*", color=BLACK, markersize=11)
    for label, point, offset in (("start", (x[0], slack[0]), (7, 2)), ("solution", (1, 0), (7, -11))):
        axes.annotate(label, point, offset, textcoords="offset points")
    outcome = f"solved in {result.iterations} iterations" if result.status.solved else f"jams at x = {x[-1]:.2f}"
    axes.set_title(f"{name.capitalize()}: {outcome}")
    axes.grid(False)
    return lines
