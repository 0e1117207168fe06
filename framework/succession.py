"""Several runs, recorded as one solve."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from centralpath.monitor import Observer
from centralpath.result import Iteration, Result


class Succession:
    """The iterations of each run are numbered on from those before, and its first one gets an event."""

    def __init__(self, event: str) -> None:
        self._event = event
        self._history: list[Iteration] = []
        self._counts: Counter[str] = Counter()
        self._seconds: Counter[str] = Counter()

    def add(self, result: Result) -> None:
        self._history.extend([self.continued(iteration) for iteration in result.history])
        self._counts.update(result.counts)
        self._seconds.update(result.seconds)

    def continued(self, iteration: Iteration) -> Iteration:
        """Of the run that is to be added next."""
        earlier = len(self._history)
        events = (self._event, *iteration.events) if earlier and not iteration.number else iteration.events
        return iteration._replace(number=earlier + iteration.number, events=events)

    def observers(self, observers: Sequence[Observer]) -> list[Observer]:
        return [partial(self._tell, observe) for observe in observers]

    def whole(self, result: Result) -> Result:
        """The result of one run, with the record of all."""
        return replace(
            result,
            history=self._history,
            iterations=max(len(self._history) - 1, 0),
            counts=dict(self._counts),
            seconds=dict(self._seconds),
        )

    def _tell(self, observe: Observer, iteration: Iteration) -> None:
        observe(self.continued(iteration))
