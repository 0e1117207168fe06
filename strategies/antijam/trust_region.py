"""When NITRO's trust region (Byrd, Hribar and Nocedal, 1999) takes the steps, and when the line search."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from centralpath.core.interfaces import Antijam, RunView
from centralpath.core.state import Iterate, Step
from centralpath.core.views import NoDirection
from centralpath.part import setting
from centralpath.progress import Stall
from centralpath.strategies.antijam.region import RegionSteps

FEASIBLE = 1e-8  # below this, a violation that does not halve is no stall
BLOCKED = 1e-4  # a search that fails with less room than this to the boundary has jammed
INFEASIBLE = 1e-4  # above this, short steps may be a jam


@dataclass
class TrustRegion(Antijam):
    """NITRO's composite trust-region step, whenever the line search stalls."""

    always: bool = setting(False, "take every step by the trust region")
    version: str = setting("primal_dual", "slack curvature z / w, or mu / w^2", choices=("primal_dual", "primal"))
    stall_length: float = setting(1e-5, "take over when the line search would be shorter than this", above=0, below=1)
    defers: bool = setting(True, "but leave an infeasible point to restoration, if any, unless it has jammed")
    crawl_length: float = setting(1e-6, "take over when steps at an infeasible point are shorter", above=0, below=1)
    crawl_steps: int = setting(3, "this many times in a row", above=0)
    stay: int = setting(10, "hand back when the infeasibility has halved, or after this many more steps", at_least=0)
    patience: int = setting(30, "give way to restoration after this many steps fail to halve infeasibility", above=0)
    first_radius: float = setting(1.0, "the first radius", above=0)
    normal_share: float = setting(0.8, "share of the radius that the normal step may use", above=0, below=1)
    boundary_fraction: float = setting(0.995, "share of the way to the boundary that a step may go", above=0, below=1)
    cg_iterations: int | None = setting(200, "most CG iterations in a step; null for twice the freedom", above=0)
    cg_reduction: float = setting(0.01, "CG stops when the projected gradient has fallen by this", above=0, below=1)
    radius_after_mu: float = setting(5.0, "factor by which the radius grows when mu falls", at_least=1)
    shrink: float | None = setting(None, "share of a rejected step to try next; null interpolates", above=0, below=1)
    slack_reserve: float = setting(0.5, "share of the slacks that the normal step must leave", at_least=0, below=1)
    signed_multipliers: bool = setting(False, "the Hessian takes a multiplier of the wrong sign as it is, not mu / w")

    @property
    def searches(self) -> bool:
        return not self.always

    def idle_settings(self, method: Any) -> Mapping[str, str]:
        if self.always:
            hand_over = ("stall_length", "defers", "crawl_length", "crawl_steps", "stay", "patience")
            return dict.fromkeys(hand_over, "the trust region takes every step")
        return {} if method.restoration.restores else {"defers": "there is no restoration"}

    def start(self, run: RunView, first: Iterate) -> None:
        super().start(run, first)
        self._run = run
        self._stall = Stall()
        self._crawls = self._steps_left = 0
        self._crawl_limit, self._goal = self.crawl_steps, np.inf
        self._has_failed = False  # a whole stay did not halve the infeasibility, so restoration is the better hope

    def advance(self, current: Iterate) -> Step | None:
        if not self.always:
            had_failed = self._has_failed
            if not self._stays(current):
                may_defer = self.defers and self._run.restores and current.residuals.primal > FEASIBLE
                if may_defer and self._has_failed and not had_failed:
                    return None
                step, takes_over = self._searched(current, may_defer)
                if not takes_over:
                    return step
                self._steps_left = self.stay if current.residuals.primal > INFEASIBLE else 0
                self._goal = 0.5 * current.point.infeasibility
            if self._is_stalled(current):
                return None
        try:
            return self._region.step(current)
        except NoDirection:
            return None

    def _searched(self, current: Iterate, may_defer: bool) -> tuple[Step | None, bool]:
        """The line search's step, and whether the region takes over instead."""
        if self._crawls >= self._crawl_limit:
            self._crawls = 0
            return None, not (may_defer and self._has_failed)
        step = self.search.step(current, shortest=0.0 if may_defer else self.stall_length)
        crawled = step and step.primal_length < self.crawl_length and current.residuals.primal > INFEASIBLE
        self._crawls = self._crawls + 1 if crawled else 0
        return step, not step and (not may_defer or (not self._has_failed and self._is_blocked(current)))

    def _is_blocked(self, current: Iterate) -> bool:
        try:
            return self.search.system.centred(current).primal_room < BLOCKED
        except NoDirection:
            return False

    def _stays(self, current: Iterate) -> bool:
        if not self._steps_left:
            return False
        at_goal = current.point.infeasibility <= self._goal or not self._region.reached(current)
        self._steps_left = 0 if at_goal else self._steps_left - 1
        if not self._steps_left:  # where the region does no better, the line search gets longer to crawl
            self._crawl_limit = self.crawl_steps if at_goal else 3 * self._crawl_limit
            self._has_failed |= not at_goal
        return self._steps_left > 0

    @cached_property
    def _region(self) -> RegionSteps:
        return RegionSteps(self, self._run)

    def _is_stalled(self, current: Iterate) -> bool:
        if current.residuals.primal <= FEASIBLE:
            self._stall = Stall()
        if self._stall.count(current.point.infeasibility) < self.patience:
            return False
        self._stall, self._steps_left = Stall(), 0
        return True
