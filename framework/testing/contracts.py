"""What the core relies on from the parts of each group."""

from __future__ import annotations

import tempfile
from dataclasses import dataclass
from math import isfinite
from pathlib import Path
from typing import Any

import numpy as np

import centralpath
from centralpath.core.interfaces import Antijam
from centralpath.core.state import Direction, Iterate, Prediction, Progress, Step
from centralpath.errors import OptionError
from centralpath.experiments import problems
from centralpath.problem.functions import Hessian, HessianPattern
from centralpath.result import Iteration, Status
from centralpath.testing.trial import Trial, require
from centralpath.tracker import Outcome

INFEASIBLE_START, FEASIBLE_START = Progress(barrier=10.0, infeasibility=1.0), Progress(barrier=10.0, infeasibility=0.0)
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

    trial.watch("direction", inspect)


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
