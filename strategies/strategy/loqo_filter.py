"""LOQO's memoryless filter: Benson, Shanno and Vanderbei's comparative study, section 2."""

from __future__ import annotations

from dataclasses import dataclass

from centralpath.core.interfaces import Acceptance, decreases
from centralpath.core.state import Prediction, Progress
from centralpath.part import setting


@dataclass
class LoqoFilter(Acceptance):
    """Accept a step that reduces either the barrier function or the infeasibility, by an Armijo rule."""

    armijo: float = setting(1e-6, "share of either predicted decrease that a step needs", above=0, below=1)
    ceiling: float = setting(1e4, "largest infeasibility, relative to the first", above=1)

    def start(self, first: Progress) -> None:
        self._largest = self.ceiling * max(1.0, first.infeasibility)

    def accepts(self, current: Progress, trial: Progress, predicted: Prediction) -> bool:
        if trial.infeasibility > max(self._largest, current.infeasibility):
            return False
        if predicted.descent > 0 and decreases(current.barrier, trial.barrier, self.armijo * predicted.descent):
            return True
        return trial.infeasibility < (1 - self.armijo * predicted.feasibility) * current.infeasibility
