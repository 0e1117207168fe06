"""The small examples with which the papers on LOQO show what can go wrong."""

import numpy as np

from centralpath.experiments.problems.statement import Collection, Statement

PROBLEMS = Collection()


@PROBLEMS.add(1, "analytic")
def wachter_biegler() -> Statement:
    """Line-search interior methods jam near x1 = -1 (Benson, Shanno and Vanderbei, form 14 with a = -1, b = 1)."""
    return Statement(
        lambda x: x[0], [-2, 3, 1], lambda x: [x[0] ** 2 - x[1], x[0] - x[2]], xl=[-np.inf, 0, 0], cl=1, cu=1
    )


@PROBLEMS.add(1, "analytic")
def wachter_biegler_inequalities() -> Statement:
    """The same example with the slacks left to the solver (form 15)."""
    return Statement(lambda x: x[0], [-2], lambda x: [x[0] ** 2, x[0]], cl=1)


@PROBLEMS.add(-2, "analytic")
def ordering_example() -> Statement:
    """The Hessian is indefinite, but the dual normal matrix is definite near (2, 1) (Shanno and Vanderbei, 2)."""
    return Statement(lambda x: -x[0] * x[1], [1, 1], lambda x: [x[0] + 2 * x[1]], xl=0, cu=4)


@PROBLEMS.add(0, "analytic")
def no_central_path() -> Statement:
    """min x - x^2 on x >= 0 has no central path for mu > 1/8. The minimum at 0 is local (Shanno and Vanderbei, 3)."""
    return Statement(lambda x: x[0] - x[0] ** 2, [0.1], xl=0)


@PROBLEMS.add(0, "analytic")
def cubic_root() -> Statement:
    """The one root is -2. Starts right of -1/sqrt(3) may end at 1/sqrt(3) instead (Shanno and Vanderbei, 4)."""
    return Statement(None, [-1], lambda x: [x[0] * (x[0] - 1) * (x[0] + 1) + 6], cl=0, cu=0)


@PROBLEMS.add(1, "analytic")
def hyperbola() -> Statement:
    """On sqrt(1 + x^2) a full Newton step takes x to -x^3, so it needs a line search (Vanderbei's slides, 8)."""
    return Statement(lambda x: np.sqrt(1 + x[0] ** 2), [2])
