"""Small models, each built to need one mechanism. `load` also knows the built-in problems."""

import numpy as np

from centralpath import trace
from centralpath.experiments import problems


def quartic():
    return trace(lambda x: (x**4).sum(), [10.0, -7.0])


def ripples():
    scales = np.logspace(0, 6, 30)
    return trace(lambda x: np.cos(scales * x).sum(), 0.5 / scales)


def saddle():
    return trace(lambda x: x[0] ** 2 + (x[1] ** 2 - 1) ** 2, [1.0, 0.0])


def ridge():
    """No Newton step leaves the ridge x[1] = 0, whose curvature makes every step along it short."""
    return trace(lambda x: np.log(1 + (x[0] - 50) ** 2) * 1e-3 + 1e3 * (x[1] ** 2 - 1) ** 2, [1.0, 0.0])


def far_solution():
    return trace(lambda x: np.cos(x[1]) + np.log(1 + (x[0] - 1e4) ** 2) + x[1] ** 2 / 10, [1e-2, 1.0], xl=0)


def far_equality():
    """The start is thousands of its own sizes from the equality."""
    return trace(
        lambda x: x[0] * x[1] + x[2] * x[3] + x[1] ** 2, [1e-3, 1.0, 1e-3, 1.0],
        lambda x: [x[0] - x[2], x[2] + 1e-3 * x[1]], xl=0, xu=[100, 5, 100, 5], cl=[0, 30], cu=[0, 30],
    )  # fmt: skip


def steepening():
    return trace(lambda x: -((x[0] * x[1]) ** 8) + np.sin(x[1]) * 1e-9, [0.3, 0.2], xl=0, xu=[2, 3])


def scaled_by_hand():
    def hs071(x):
        return x[0] * x[3] * x[:3].sum() + x[2]

    return trace(
        hs071, [1, 5, 5, 1], lambda x: [x.prod(), x @ x], xl=1, xu=5, cl=[25, 40], cu=[np.inf, 40],
        objective_scaling=1e4, variable_scaling=[1, 1e-2, 1, 10],
    )  # fmt: skip


def carried():
    def rows(x):
        return [100 * (x[1] - x[0] ** 2) ** 2 + (1 - x[0]) ** 2 - x[2]]

    return trace(lambda x: x[2], [-1.2, 1, 0], rows, cl=0, cu=0)


def flat_way_out():
    """Nothing but damping holds x[1]."""
    return trace(lambda x: (x[0] - 1) ** 2, [3.0, 1.0], xl=0)


def touching():
    return trace(lambda x: x[0] + x[1], [2, 1], lambda x: [x @ x], xl=[1, -np.inf], cu=1)


def complementary():
    return trace(lambda x: -x[0] - x[1], [0, 0], lambda x: [x[0] * x[1]], xl=0, xu=3, cl=0, cu=0)


def arctangents():
    return trace(None, [5.0, -4.0], lambda x: [np.arctan(x[0] + x[1] - 8), np.arctan(x[0] - x[1])], cl=0, cu=0)


def circle_and_line():
    return trace(None, [1, 1], lambda x: [x @ x, x[0] - 2 * x[1]], cl=[5, 0], cu=[5, 0])


def false_valley():
    """The violation has a local minimum at the start."""
    return trace(None, [2.0], lambda x: [x[0] ** 3 - 12 * x[0] + 17], cl=0, cu=0)


def apart():
    return trace(lambda x: x[0], [1.0, 1.0], lambda x: [x[1] - np.exp(x[0]), x[0] - x[1] ** 2], cl=0.0, cu=0.0)


def twice():
    return trace(lambda x: x @ x + x[0] * x[1] ** 2, [3, 1], lambda x: [x.sum(), 2 * x.sum()], cl=[1, 2], cu=[1, 2])


def noisy():
    """Its constant hides the last gains."""
    return trace(lambda x: ((x[0] - 1) ** 2 + 1e9) - 1e9 + 1 + (x[1] - x[0] ** 2) ** 4, [3.0, -2.0])


def drifting():
    return trace(lambda x: x[0] + x[1] + 5 * np.cos(x[0] - x[1]) + 0.5 * np.sin(x[0]), [0.3, 0.1])


def load(name):
    """`name:size` gives a built-in problem of that size."""
    name, _, size = name.partition(":")
    if name in globals():
        return globals()[name]()
    return problems.load(name, size=int(size)) if size else problems.load(name)
