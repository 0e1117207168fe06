"""A funnel acceptance rule: where a filter keeps a list of points, a funnel keeps one shrinking bound."""

from dataclasses import dataclass

from centralpath.plugin import Acceptance, Prediction, Progress, decreases, setting


@dataclass
class Funnel(Acceptance):
    """Accept a step inside a bound on the infeasibility that only ever shrinks."""

    first_width: float = setting(100.0, "the least bound to begin with", above=0)
    margin: float = setting(0.99, "share of the bound that a step towards feasibility must get under", above=0, below=1)
    memory: float = setting(0.5, "weight of the old bound in the new one", above=0, below=1)
    armijo: float = setting(1e-4, "share of the predicted descent that a descent step needs", above=0, below=1)

    def start(self, first: Progress) -> None:
        self._width = max(self.first_width, 1.25 * first.infeasibility)

    def accepts(self, current: Progress, trial: Progress, predicted: Prediction) -> bool:
        if trial.infeasibility > self._width:
            return False
        if self._is_descent_step(current, predicted):
            return decreases(current.barrier, trial.barrier, self.armijo * predicted.descent)
        return trial.infeasibility <= self.margin * self._width

    def record(self, current: Progress, trial: Progress, predicted: Prediction) -> None:
        if not self._is_descent_step(current, predicted):
            self._narrow_towards(trial)

    def accepts_restored(self, stuck: Progress, trial: Progress) -> bool:
        if trial.infeasibility > self.margin * self._width:
            return False
        self._narrow_towards(trial)
        return True

    def _is_descent_step(self, current: Progress, predicted: Prediction) -> bool:
        """The switching condition: the promised descent outweighs the infeasibility."""
        return predicted.descent >= current.infeasibility * current.infeasibility

    def _narrow_towards(self, point: Progress) -> None:
        self._width = self.memory * self._width + (1 - self.memory) * point.infeasibility
