"""The watchdog of Chamberlain, Powell, Lemaréchal and Pedersen (1982), started as in Wächter and Biegler (2006)."""

from __future__ import annotations

from dataclasses import dataclass

from centralpath.plugin import LineSearch, LineView, Step, setting


@dataclass
class Watchdog(LineSearch):
    """After shortened steps, take a few full ones on trust; go back if they do not beat the point where they began."""

    trigger: int = setting(2, "shortened steps in a row that start the watchdog", at_least=0)
    steps: int = setting(3, "most steps on trust", above=0)

    def start(self) -> None:
        self._shortened = self._trusted = 0
        self._origin: LineView | None = None
        self._reached: Step | None = None

    def search(self, line: LineView) -> Step | None:
        if self._reached is None or line.current is not self._reached.iterate:  # another part has moved the iterate
            self._origin = None
        if self._origin is None and self._shortened >= self.trigger:
            self._origin, self._trusted = line, 0
        self._reached = self._backtrack(line) if self._origin is None else self._on_trust(self._origin, line)
        return self._reached

    def _backtrack(self, line: LineView) -> Step | None:
        step = super().search(line)
        self._shortened = self._shortened + 1 if step and step.trials > 1 and step.primal_length < line.longest else 0
        return step

    def _on_trust(self, origin: LineView, line: LineView) -> Step | None:
        trial = line.trial(line.longest)
        step = trial and line.step(trial, line.longest)
        if trial and step and origin.accepts(trial, origin.longest):
            origin.record(trial, origin.longest)
            self._origin, self._shortened = None, 0
            return step
        self._trusted += 1
        if step and self._trusted <= self.steps:
            return step.marked("watchdog")
        self._origin, self._shortened = None, 0
        self.log_event("watchdog_return")
        return super().search(origin)
