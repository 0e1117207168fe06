"""One attempt at a user's problem: from a start, in working units, to the `Stop` that ends it."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import NoReturn

import numpy as np

from centralpath.core.barrier_problem import BarrierProblem
from centralpath.core.bounds import Limits
from centralpath.core.equations import DampedNewton, Equations
from centralpath.core.interfaces import Scaling
from centralpath.core.loop import Recipe, Run
from centralpath.core.reporting import Reporter, as_stated
from centralpath.core.restarts import Variation
from centralpath.core.saddle import Saddles
from centralpath.core.scaling import ScaledProblem
from centralpath.core.start import defined, first_sample, pushed_inside
from centralpath.core.state import Beginning, Iterate, Step, Units
from centralpath.core.substitution import substitute_objective_variables
from centralpath.core.views import NoDirection
from centralpath.core.warm_start import as_given, place_warm, warm_start
from centralpath.monitor import Monitor
from centralpath.numeric import Vector
from centralpath.optimality import Measured
from centralpath.part import setting
from centralpath.problem.model import Problem
from centralpath.result import Status
from centralpath.sample import Sample, sample_at
from centralpath.sizes import nudged, start_sizes
from centralpath.stopping import Stop
from centralpath.vectors import largest

NEARLY_FEASIBLE = 1e-3  # such a start asks for no long move
STATED_SLOPE = 100.0  # the objective's largest, in a restart in the user's units
NEARLY_SOLVED = 1e-7  # the error below which a warm start is left exactly where it is


@dataclass
class Plan(Recipe):
    """A recipe, and how its run ends."""

    equations: Equations = field(default_factory=Equations)
    sigfig: float | None = setting(None, "also ask this many digits of agreement of primal and dual objective", above=0)
    saddles: int = setting(10, "most saddles and maxima that a run leaves along negative curvature", at_least=0)
    saddle_patience: int = setting(20, "also look for one after this many shifted steps that proved short", above=0)


def try_newton(plan: Plan, problem: Problem, monitor: Monitor) -> None:
    """Ends by `Stop` if Newton's method solves the equations, or a limit is reached."""
    scaling, solver = monitor.journal.employ(plan.scaling), monitor.journal.employ(plan.linsolver)
    units = scaling.start(problem, monitor.yardstick.start_sizes)
    first = first_sample(problem, problem.x0, units, lambda x, limits: x.clip(limits.xl, limits.xu))
    newton = DampedNewton(plan.equations, ScaledProblem(problem, monitor.tally, scaling.units(first)), solver, monitor)
    try:
        newton.run(first)
        if monitor.has_acceptable_point:
            raise Stop(Status.ACCEPTABLE, "")
    except Stop as stop:
        if stop.status is not Status.FAILED or monitor.has_nearly_optimal_point:
            raise
    finally:
        monitor.linear_solver = solver.description()
    monitor.journal.note("newton_failed")
    monitor.begin_again()


@dataclass
class _Stated(Scaling):
    def units(self, first: Sample) -> Units:
        return Units(max(1.0, largest(first.gradient) / STATED_SLOPE), np.ones(first.x.size), np.ones(first.c.size))


class Attempt:
    def __init__(self, plan: Plan, problem: Problem, monitor: Monitor, variation: Variation) -> None:
        self._plan, self._problem, self._monitor, self._variation = plan, problem, monitor, variation
        self._chosen_scaling = _Stated() if variation.stated_units else plan.scaling
        self._scaling, self._start = monitor.journal.employ(self._chosen_scaling), monitor.journal.employ(plan.start)
        self._saddles = Saddles(plan.saddles, plan.saddle_patience)
        self._run: Run | None = None
        self._measured: Measured | None = None  # of a warm start, before the monitor has seen a point

    def finish(self, warm: bool) -> NoReturn:
        try:
            run, beginning = self._begin(warm)
            step = Step(beginning.iterate)
            run.begin(beginning)
            while True:
                try:
                    run.report(step)
                except Stop as stop:
                    if not (stop.status.solved and (way_down := self._off_saddle(run, step))):
                        raise
                    self._monitor.reject_best()
                    self._monitor.check_limits()
                    step = way_down
                    continue
                if self._saddles.holds_back(step) and (way_down := self._off_saddle(run, step)):
                    step = way_down
                    continue
                run, current = self._in_revised_units(run, step.iterate)
                step = run.step(current)
        finally:
            if self._run is not None:
                self._monitor.linear_solver = self._run.system.factorization.solver.description()
                self._run.end()
                self._run = None

    def _begin(self, warm: bool) -> tuple[Run, Beginning]:
        first = self._first_sample(warm)
        run = self._first_run(first)
        if warm:
            solved = self._still_solved(first)
            return run, as_given(run.problem, solved) if solved else warm_start(run.problem, first)
        self._monitor.yardstick.expect_long_run()
        beginning = self._cold_start(run, first)
        if (move := self._far_move(run, beginning)) is None:
            return run, beginning
        self._monitor.journal.note("rescaled")
        units = self._scaling.enlarged(first, run.problem.scaled.units, move)
        first = first_sample(self._problem, first.x, units, self._place)
        run = self._first_run(first)
        return run, self._cold_start(run, first)

    def _first_run(self, first: Sample) -> Run:
        objective, variables, rows = self._scaling.units(first)
        return self._new_run(Units(objective * self._variation.objective_unit, variables, rows))

    def _cold_start(self, run: Run, first: Sample) -> Beginning:
        values, derivatives = run.problem.scaled.restate(first)
        return self._start.begin(run.system, defined(self._start.point(run.problem, values)), derivatives)

    def _far_move(self, run: Run, beginning: Beginning) -> Vector | None:
        """The move that the equalities ask for, in the user's units, if it shows that the working units are too small.

        The first slacks and mu would then be too small as well. Newton's direction, which is needed anyway, tells.
        """
        first, longest = beginning.iterate, self._scaling.longest_first_step
        if longest == np.inf or not first.z.size or first.residuals.primal <= NEARLY_FEASIBLE:
            return None
        run.problem.mu = beginning.mu
        try:
            move = run.system.shortest_correction(first) if run.system.affine(first).norm > longest else None
        except NoDirection:
            return None
        return move * run.problem.scaled.units.variables if move is not None and abs(move).max() > longest else None

    def _first_sample(self, warm: bool) -> Sample:
        plan, problem, variation = self._plan, self._problem, self._variation
        sizes = self._monitor.yardstick.start_sizes
        if problem.n > sizes.size:  # split variables
            sizes = start_sizes(problem)
        units, x0 = self._scaling.start(problem, sizes), problem.x0
        if variation.noise:
            x0 = nudged(x0, variation.noise * np.maximum(units, abs(x0)), variation.seed)
        place = place_warm if warm else self._place
        first = first_sample(problem, x0, units, place)
        if plan.formulation.substitute and plan.hessian.exact and problem.m:
            self._problem = substitute_objective_variables(problem, (first.gradient, first.jacobian))
            if self._problem is not problem:
                self._monitor.journal.note("substitution")
                self._scaling = self._monitor.journal.employ(self._chosen_scaling)
                first = first_sample(self._problem, x0, self._scaling.start(self._problem, sizes), place)
        return first

    def _place(self, x0: Vector, limits: Limits) -> Vector:
        push = self._variation.push
        return self._start.place(pushed_inside(x0, limits, push) if push else x0, limits)

    def _still_solved(self, first: Sample) -> Sample | None:
        """The given point, unmoved, if it and its multipliers meet the first-order conditions."""
        problem, monitor = self._problem, self._monitor
        x = problem.x0.clip(problem.xl, problem.xu)
        given = first if (x == first.x).all() else sample_at(problem, x)
        given = given if problem.y0 is None else given._replace(y=problem.y0)
        self._measured = monitor.yardstick.measure(as_stated(monitor.problem, problem, given))
        return given if max(self._measured.errors) <= max(monitor.stopping.tol, NEARLY_SOLVED) else None

    def _new_run(self, units: Units) -> Run:
        plan, monitor, tolerance = self._plan, self._monitor, self._monitor.stopping.tol
        if plan.sigfig is not None:  # the gap is a sum
            tolerance = min(tolerance, 10**-plan.sigfig / (self._problem.n + self._problem.m + 1))
        formulation = plan.formulation
        if self._variation.relaxation:
            formulation = replace(formulation, relaxation=self._variation.relaxation)
        scaled = ScaledProblem(self._problem, monitor.tally, units)
        problem = BarrierProblem(scaled, formulation, tolerance, monitor.journal, self._gap_size)
        self._run = Run(plan, problem, Reporter(monitor, problem, plan.sigfig))
        return self._run

    def _gap_size(self) -> float:
        measured = self._monitor.last or self._measured
        return measured.gap_size if measured else 0.0

    def _in_revised_units(self, run: Run, current: Iterate) -> tuple[Run, Iterate]:
        """A new run from the same iterate, if the scaling wants other units."""
        old = run.problem
        if current.bounds.value is not old.bounds.value:  # a remedy has moved the bounds, and has yet to undo that
            return run, current
        sample = old.scaled.sample(current.point.values, current.derivatives, current.y)
        if (units := self._scaling.revised(sample, old.scaled.units)) is None:
            return run, current
        run, before = self._new_run(units), old.scaled.units
        problem, (values, derivatives) = run.problem, run.problem.scaled.restate(sample)
        growth = np.concatenate((before.variables / units.variables, before.rows / units.rows))[old.bounds.position]
        # The barrier keeps its weight beside an objective that has proved larger than it looked.
        weight = max(before.objective / units.objective, 1.0)
        point = defined(problem.point(values, current.w * growth, problem.bounds._replace(exact=current.bounds.exact)))
        current = problem.iterate(point, problem.scaled.multipliers(sample.y), current.z * weight / growth, derivatives)
        run.begin(Beginning(current, old.mu * weight))
        self._monitor.journal.note("rescaled")
        return run, current

    def _off_saddle(self, run: Run, step: Step) -> Step | None:
        """A step along negative curvature, with every part started afresh."""
        assert self._monitor.last is not None
        size = self._monitor.last.objective_size / run.problem.scaled.units.objective
        if way_down := self._saddles.way_down(run.system, step, size):
            run.begin(Beginning(way_down.iterate, way_down.next_mu or run.problem.mu))
        return way_down
