"""What the core relies on from the parts of each group."""

from __future__ import annotations

import tempfile
from dataclasses import dataclass
from math import isfinite
from pathlib import Path
from typing import Any

import numpy as np

import centralpath
from centralpath.core.interfaces import Acceptance, Antijam, InertiaRule
from centralpath.core.state import Beginning, Direction, Iterate, Prediction, Progress, Step, Units
from centralpath.errors import OptionError
from centralpath.experiments import problems
from centralpath.problem.functions import Hessian, HessianPattern
from centralpath.result import Iteration, Status
from centralpath.testing.trial import Trial, require
from centralpath.tracker import Outcome

SLOPE_ERROR = 1e-6  # of the terms of a slope: far above rounding
INFEASIBLE_START = Progress(barrier=10.0, infeasibility=1.0)
FEASIBLE_START = Progress(barrier=10.0, infeasibility=0.0)
DESCENT = Prediction(descent=1.0, curvature=0.25)
VERDICTS = (
    (INFEASIBLE_START, Progress(9.0, 0.1), True, "does as predicted, and is better in both measures"),
    (INFEASIBLE_START, Progress(1e4, 1e6), False, "is far worse in both measures"),
    (FEASIBLE_START, Progress(9.0, 0.0), True, "stays feasible and descends as predicted"),
    (FEASIBLE_START, Progress(11.0, 0.0), False, "stays feasible but climbs"),
)


def check_acceptance(trial: Trial) -> None:
    for current, point, wanted, because in VERDICTS:
        rule = trial.part
        rule.start(current)
        rule.prepare(current, DESCENT)
        for _ in range(2):  # asking is not taking: only `record` may change a verdict
            verdict = bool(rule.accepts(current, point, DESCENT))
            require(verdict == wanted, f"it {'accepts' if verdict else 'rejects'} a step that {because}")
        require(0 <= rule.shortest(current, DESCENT) < 1, "`shortest` must be at least 0 and below 1")
        if wanted:
            require(rule.agreement(current, point, DESCENT) > 0, f"`agreement` must be positive if a step {because}")
            rule.record(current, point, DESCENT)
        rule.reset()


def check_barrier_rule(trial: Trial) -> None:
    def inspect(_: Any, __: Any, mu: float) -> None:
        require(isfinite(mu) and mu > 0, f"mu must be positive and finite, not {mu}")

    trial.watch("update", inspect)


def check_step_rule(trial: Trial) -> None:
    def inspect(_: Any, arguments: tuple[Any, ...], direction: Direction) -> None:
        (current,) = arguments
        require(isinstance(direction, Direction), "`direction` must return a Direction")
        for name in "xwyz":
            change = getattr(direction, f"d{name}")
            require(change.shape == getattr(current, name).shape, f"d{name} must have the shape of {name}")
            require(np.isfinite(change).all(), f"d{name} must be finite")
        for name, room in (("w", direction.primal_room), ("z", direction.dual_room)):
            inside = getattr(current, name) + 0.99 * min(room, 1.0) * getattr(direction, f"d{name}")
            require(room > 0 and (inside > 0).all(), f"{name} must stay positive within the direction's room")
        bounds, dx, dw = current.bounds, direction.dx, direction.dw
        for name, terms in (
            ("objective_slope", current.derivatives.gradient * dx),
            ("barrier_slope", (bounds.damping - bounds.weight / current.w) * dw),
        ):
            stated, true = getattr(direction, name), terms.sum()
            require(abs(stated - true) <= SLOPE_ERROR * abs(terms).sum(), f"{name} is {stated:.3g}, not {true:.3g}")
        require(np.isclose(direction.norm, abs(dx).max(), atol=0), "norm must be the largest entry of dx")

    trial.watch("direction", inspect)


def check_line_search(trial: Trial) -> None:
    def inspect(_: Any, arguments: tuple[Any, ...], step: Step | None) -> None:
        if step is None:
            return
        _check_step(step)
        require(step.primal_length > 0, "a step must state its length")
        line = arguments[0]
        along = line.current.x + step.primal_length * line.direction.dx
        require(step.events or np.allclose(step.iterate.x, along), "a step that leaves the line must name an event")

    trial.watch("search", inspect)
    refused = trial.solver(strategy=_AcceptsNothing, restoration="none", max_iter=50).solve(problems.load("hs005"))
    require(all(step.events for step in refused.history[1:]), "a step that the rule rejected must name an event")


@dataclass
class _AcceptsNothing(Acceptance):
    """Rejects every step."""

    def accepts(self, current: Progress, trial: Progress, predicted: Prediction) -> bool:
        return False


def check_inertia_rule(trial: Trial) -> None:
    def inspect(rule: InertiaRule, *_: Any) -> None:
        primal, dual, shape = rule.kkt.shifts
        require(0 <= primal < np.inf and 0 <= dual < np.inf, "shifts must be finite and not negative")
        require(shape is None or (shape.shape == (rule.kkt.n,) and (shape >= 0).all()), "a shape must fit x")
        if not rule.trusts_convexity:
            tangent = rule.kkt.tangent()
            require(tangent and tangent.curvature >= 0, "the step must have positive curvature after `factor`")

    trial.watch("factor", inspect)
    if not trial.part.trusts_convexity:
        hill = centralpath.trace(lambda x: np.cos(x[0]), [0.1])
        result = trial.solver(**{trial.group: trial.spy("factor", inspect)}).solve(hill)
        require(result.objective < -0.99, "it climbs to a maximum of the cosine")


def check_scaling(trial: Trial) -> None:
    def inspect(_: Any, arguments: tuple[Any, ...], units: Units | None) -> None:
        if units is not None:
            require(isinstance(units, Units), "it must return Units")
            x, c = arguments[0].x, arguments[0].c
            require((units.variables.shape, units.rows.shape) == (x.shape, c.shape), "units must fit x and c")
            every = np.r_[units.objective, units.variables, units.rows]
            require(np.isfinite(every).all() and (every > 0).all(), "units must be positive and finite")

    trial.watch("units", inspect)
    trial.watch("revised", inspect)


def check_start(trial: Trial) -> None:
    def inspect(_: Any, __: Any, beginning: Beginning) -> None:
        first = beginning.iterate
        _check_step(Step(first))
        require(0 < beginning.mu < np.inf, f"mu must be positive and finite, not {beginning.mu}")
        gaps, exact = first.bounds.gaps(first.x, first.point.values.c), first.bounds.exact
        require(np.allclose(first.w[exact], gaps[exact]), "the slack of an `exact` bound must be its true gap")

    trial.watch("begin", inspect)


def check_antijam(trial: Trial) -> None:
    def inspect(_: Any, __: Any, step: Step | None) -> None:
        if step is not None:
            _check_step(step)

    trial.watch("advance", inspect)


def check_curvature(trial: Trial) -> None:
    patterns: list[HessianPattern] = []

    def inspect_pattern(_: Any, __: Any, pattern: HessianPattern) -> None:
        require((pattern.lower.columns <= pattern.lower.rows()).all(), "the pattern must be a lower triangle")
        patterns.append(pattern)

    def inspect_values(_: Any, __: Any, hessian: Hessian) -> None:
        lower, outer = patterns[-1]
        fits = [part.shape for part in hessian] == [lower.columns.shape, outer.columns.shape, (outer.height,)]
        require(fits, "a Hessian must have one value for each entry of the pattern, and a weight for each product")
        require(all(np.isfinite(part).all() for part in hessian), "a Hessian must be finite")

    Trial(trial.group, trial.spy("start", inspect_pattern)).watch("at", inspect_values)


@dataclass
class _FailsFirst(Antijam):
    """Hands the infeasible start to restoration."""

    def advance(self, current: Iterate) -> Step | None:
        first, self._tried = not hasattr(self, "_tried"), True
        return None if first else self.search.step(current)


def check_restoration(trial: Trial) -> None:
    def inspect(_: Any, arguments: tuple[Any, ...], step: Step) -> None:
        _check_step(step)
        before, after = arguments[1].point.infeasibility, step.iterate.point.infeasibility
        require(after < before, f"restoration took the infeasibility from {before:.3g} to {after:.3g}")

    solver = trial.solver(restoration=trial.spy("restore", inspect), antijam=_FailsFirst)
    result = solver.solve(problems.load("hs071"))
    require(result.status is not Status.INFEASIBLE, "it calls hs071 infeasible")


def check_method(trial: Trial) -> None:
    try:
        trial.solver(max_iter=1).solve(problems.load("hs071"))
    except OptionError:  # a method of first derivatives refuses the exact Hessian
        trial.companions["hessian"] = "lbfgs"
    seen: list[Iteration] = []
    result = trial.solver(max_iter=2).solve(problems.load("hs071"), observers=[seen.append])
    require(result.status is Status.ITERATION_LIMIT and result.iterations == 2, "it must stop at max_iter")
    require([step.number for step in seen] == [0, 1, 2], "it must record its start and each step")
    impossible = centralpath.trace(lambda x: x[0] ** 2, [0.5], lambda x: [x[0], x[0]], cl=[2, -np.inf], cu=[np.inf, 1])
    require(not trial.solver(max_iter=100).solve(impossible).status.solved, "it claims to solve x >= 2, x <= 1")


def check_tracker(trial: Trial) -> None:
    """Makes two real runs. Another copy finishes them, as it does when a sweep is resumed."""
    tracker = trial.part
    parent = tracker.start("conformance check", {}, {})
    child = tracker.start("strategy=[é]", {"strategy": "filter", "strategy.armijo": "1e-08"}, {"tag": "text"}, parent)
    require(isinstance(parent, str) and isinstance(child, str), "`start` must return the run's id as text")
    require(parent != child or not parent, "two runs must not share an id")
    require(isinstance(tracker.location(), str), "`location` must return text")
    tracker.abandon(child)
    with tempfile.TemporaryDirectory() as scratch:
        (file := Path(scratch, "file.txt")).write_text("text")
        history = [Iteration(0, 1.0, np.inf, np.nan, 0.0), Iteration(1, 0.0, 0.0, 0.0, 0.0)]
        trial.part.finish(child, Outcome({"solved": 1, "objective": np.nan}, {"status": "optimal"}, history, [file]))
    trial.part.finish(parent, Outcome())


def _check_step(step: Step) -> None:
    require(isinstance(step, Step), "it must return a Step")
    iterate = step.iterate
    require(all(np.isfinite(part).all() for part in (iterate.x, iterate.y)), "x and y must be finite")
    require((iterate.w > 0).all() and (iterate.z > 0).all(), "slacks and their multipliers must be positive")
