"""How a built-in problem is written down."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

Source = Literal["analytic", "published", "computed"]
Array = Any  # NumPy's or the tracer's


class Statement(NamedTuple):
    """NumPy functions of one vector, under the names of the arguments of `centralpath.trace`."""

    objective: Callable[[Array], Array] | None
    x0: ArrayLike
    constraints: Callable[[Array], Array] | None = None
    xl: ArrayLike = -np.inf
    xu: ArrayLike = np.inf
    cl: ArrayLike = -np.inf
    cu: ArrayLike = np.inf
    maximize: bool = False


class Builtin(NamedTuple):
    """A problem and what is known of it. One that scales has a default `size`, at which `optimum` holds."""

    state: Callable[..., Statement]
    optimum: float
    source: Source
    size: int | None = None


class Collection(dict[str, Builtin]):
    """Problems by name."""

    def add(self, optimum: float, source: Source, size: int | None = None) -> Callable[[Callable[..., Statement]], Any]:
        """Enter the decorated function under its own name."""

        def enter(state: Callable[..., Statement]) -> Callable[..., Statement]:
            self[state.__name__] = Builtin(state, float(optimum), source, size)
            return state

        return enter
