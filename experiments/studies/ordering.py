"""The primal against the dual ordering: section 2 of Shanno and Vanderbei."""

from __future__ import annotations

from functools import partial

from centralpath.experiments import problems
from centralpath.experiments.report.document import Block, Cell, Column, Figure, Table, counted
from centralpath.experiments.report.figures import convergence
from centralpath.experiments.report.measures import ITERATIONS, mean_ratio, pairs
from centralpath.experiments.studies import departures
from centralpath.experiments.studies.study import Reading, Results, Study, beside, verdict
from centralpath.result import Result

PUBLISHED = {"dual": (10, 0), "primal": (180, 178)}  # iterations, and those with a shift: every one from the third


def study() -> Study:
    return Study(
        title="The primal against the dual ordering",
        paper="Shanno and Vanderbei (2000) minimize -x1 x2 subject to x1 + 2 x2 ≤ 4 and x ≥ 0. The primal ordering "
        "factors the indefinite Hessian first and must shift it. The dual ordering first adds the constraints' "
        "curvature, and need not. They conclude that nonconvex problems call for the dual ordering.",
        defaults=[f"problem=[{','.join(('ordering_example', *problems.names('hs')))}]", "preset=loqo"],
        configurations={name: ["linsolver=cholmod", f"linsolver.ordering={name}"] for name in PUBLISHED},
        read=_read,
        changes=[*departures.LOQO_OPEN, *departures.MERIT_RULES],
        headline=_headline,
        differences=[
            "The paper gives no start for its example; ours is (1, 1).",
            "A shift that stays to the end makes Newton's method converge linearly. The rate depends on how far the "
            "shift exceeds the least that works, which may be up to twofold, so the primal ordering's count is "
            "sensitive to the search for it. That it shifts to the end is not.",
            "The paper shows only the example. The other problems are here to test its conclusion more widely.",
            departures.OF_LOQO,
        ],
    )


def _example(results: Results) -> dict[str, Result]:
    return {name: results.solver(name).solve(problems.load("ordering_example")) for name in PUBLISHED}


def _shifted(run: Result) -> int:
    return sum(step.hessian_shift > 0 for step in run.history)


def _headline(results: Results) -> dict[Column, Cell]:
    figures: dict[Column, Cell] = {}
    for entry, run in zip(results.entries, _example(results).values(), strict=True):
        figures[Column("Iter.", "d", entry.name)] = run.iterations
        figures[Column("Shifted", "d", entry.name)] = _shifted(run)
        figures[Column("Solved", "d", entry.name)] = sum(row.solved for row in entry.rows)
    return figures


def _read(results: Results) -> Reading:
    example = _example(results)
    shifts = {name: _shifted(run) for name, run in example.items()}
    rows: list[list[Cell]] = [
        [name, str(run.status), run.iterations, shifts[name], *PUBLISHED[name]] for name, run in example.items()
    ]
    columns = [Column("Ordering"), Column("Status", "", "Here")]
    columns += [Column(title, "d", group) for group in ("Here", "Published") for title in ("Iterations", "Shifted")]
    blocks: list[Block] = [Table("example", "The example, and how many iterations shifted its Hessian.", columns, rows)]
    for name, run in reversed(example.items()):
        blocks.append(Figure(name, f"The example with the {name} ordering.", partial(convergence, history=run.history)))

    dual, primal = results.entries
    both = pairs(primal, dual)
    solved = [sum(row.solved for row in entry.rows) for entry in (dual, primal)]
    findings = [
        f"{verdict(shifts['dual'] == 0 < shifts['primal'])}: on the example, only the primal ordering needs shifts "
        f"({shifts['primal']} against {shifts['dual']}).",
        *(beside(f"Its iterations, {name}", run.iterations, PUBLISHED[name][0], "d") for name, run in example.items()),
        f"Of {counted(len(both), 'problem')}, the dual ordering solves {solved[0]} and the primal {solved[1]}.",
    ]
    if any(a.solved and b.solved for a, b in both):
        findings.append(f"Where both solve, the primal takes {mean_ratio(both, ITERATIONS):.2f} times the iterations.")
    return Reading(findings, blocks)
