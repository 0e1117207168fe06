"""The Wächter-Biegler example: section 5 and Figure 1 of the paper on jamming."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from itertools import chain
from operator import attrgetter
from typing import TYPE_CHECKING

import numpy as np

from centralpath.experiments import problems
from centralpath.experiments.report.document import Cell, Column, Figure, Table
from centralpath.experiments.report.figures import COLOURS, legend_below
from centralpath.experiments.studies.study import Reading, Results, Study
from centralpath.result import Iteration, Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure as Canvas
    from matplotlib.lines import Line2D

FORMS = {"wachter_biegler": "Equalities (14)", "wachter_biegler_inequalities": "Inequalities (15)"}
REMEDIES = {
    "no remedy": "none",
    "slack shifting": "shift",
    "trust region": "trust_region",
    "modified barrier": "modified_barrier",
}
PUBLISHED = {"LOQO without shifting": "jams at -1.127 after 10", "LOQO": "solves in 21"}
OUTCOME = attrgetter("status", "iterations", "objective")

Path = tuple[Result, list[Iteration]]  # the iterations with their points


def study() -> Study:
    bare = {name: [f"antijam={option}", "restoration=none"] for name, option in REMEDIES.items()}
    loqo = {"LOQO without shifting": ["preset=loqo", "antijam=none"], "LOQO": ["preset=loqo"]}
    return Study(
        title="Jamming on the Wächter-Biegler example",
        paper="Minimize x subject to x² ≥ 1 and x ≥ 1, from x = -2. Benson, Shanno and Vanderbei, in their paper on "
        "jamming, show that a line-search interior method stalls near x = -1, where both slacks vanish. They propose "
        "three remedies, and try one: with a single shift of the slacks, LOQO reaches x = 1.",
        defaults=[f"problem=[{','.join(FORMS)}]"],
        configurations={**bare, **loqo, "default": ["preset=default"]},
        read=_read,
        differences=[
            "Where the iterates jam depends on the first slacks and multipliers and on the barrier rule, which the "
            "paper does not give. Any point with x ≤ -1 and both slacks near zero is a trap.",
            "The paper reports its jam as soon as the slacks are below 1e-9. A run here goes on until it can take no "
            "step, so it counts more iterations, and it returns the least infeasible point that it met.",
            "The paper ran only LOQO, on form 15. It describes the trust region and the modified barrier untried.",
        ],
    )


def _read(results: Results) -> Reading:
    names = [row.problem for row in results.entries[0].rows]
    columns = [Column("Method")]
    for group in (FORMS.get(name, name) for name in names):
        columns += [Column("Status", "", group), Column("Iter.", "d", group), Column("x", ".3f", group)]
    rows: list[list[Cell]] = [
        [entry.name, *chain.from_iterable(map(OUTCOME, entry.rows)), PUBLISHED.get(entry.name)]
        for entry in results.entries
    ]
    table = Table("jamming", "The solution is x = 1.", [*columns, Column("Published (15)")], rows)
    paths = {name: _path(results, name) for name in REMEDIES}
    caption = (
        "The iterates on form 14, without restoration. The second variable is the slack of x² ≥ 1, so the feasible "
        "points are the bold part of the parabola. A square marks each step that a remedy took."
    )
    through = [entry.name for entry in results.entries if all(row.solved for row in entry.rows)]
    stuck = [entry.name for entry in results.entries if entry.name not in through]
    findings = [f"{what}: {', '.join(who) or 'none'}." for what, who in (("Solved", through), ("Stopped short", stuck))]
    return Reading(findings, [table, Figure("iterates", caption, partial(_draw, paths=paths))])


def _path(results: Results, name: str) -> Path:
    steps: list[Iteration] = []
    return results.solver(name).solve(problems.load("wachter_biegler"), observers=[steps.append]), steps


def _draw(canvas: Canvas, paths: Mapping[str, Path]) -> None:
    panels = canvas.subplots(2, 2, sharex=True, sharey=True)
    for axes, (name, path) in zip(panels.flat, paths.items(), strict=True):
        lines = _draw_path(axes, name, *path)
    for axes in panels[1]:
        axes.set_xlabel("$x$")
    for axes in panels[:, 0]:
        axes.set_ylabel("slack of $x^2 \\geq 1$")
    low, high = panels[0, 0].get_ylim()
    panels[0, 0].set(xlim=(-2.4, 2.4), ylim=(max(low, -4), min(high, 5)))  # one wild step must not hide the rest
    legend_below(canvas, lines, ["feasible points", "iterates", "steps of the remedy"], 5.4)


def _draw_path(axes: Axes, name: str, result: Result, steps: list[Iteration]) -> list[Line2D]:
    t = np.linspace(-2.1, 2.1, 85)
    axes.axhline(0, color="#9aa3af", linewidth=0.8)
    axes.plot(t, t**2 - 1, color="#9aa3af", linewidth=1)
    lines = axes.plot(t[t > 0.999], t[t > 0.999] ** 2 - 1, color="#222222", linewidth=2.5)
    x, slack, _ = np.array([step.x for step in steps]).T
    colour = COLOURS[0 if result.status.solved else 1]
    remedied = [step.number for step in steps if set(step.events) - {"correction"}]
    lines += axes.plot(x, slack, ".-", color=colour, linewidth=1.2)
    lines += axes.plot(x[remedied], slack[remedied], "s", color=COLOURS[2], fillstyle="none", markersize=7)
    axes.plot(1, 0, "*", color="#222222", markersize=11)
    for label, point, offset in (("start", (x[0], slack[0]), (7, 2)), ("solution", (1, 0), (18, 4))):
        axes.annotate(label, point, offset, textcoords="offset points")
    outcome = f"solved in {result.iterations} iterations" if result.status.solved else f"jams at x = {x[-1]:.2f}"
    axes.set_title(f"{name.capitalize()}: {outcome}")
    axes.grid(False)
    return lines
