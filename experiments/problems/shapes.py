"""Surfaces on a triangulated grid, and shapes in the plane, after Dolan and Moré's COPS."""

import numpy as np
from numpy import inf

from centralpath.experiments.problems.statement import Array, Collection, Statement

PROBLEMS = Collection()


def _squared_slopes(x: Array, size: int, dx: float, dy: float) -> tuple[Array, Array]:
    """|grad v|^2 on the lower and on the upper triangle of each cell, for `size` by `size` inner points."""
    v = x.reshape(size + 2, size + 2)
    across, along = ((v[1:] - v[:-1]) / dx) ** 2, ((v[:, 1:] - v[:, :-1]) / dy) ** 2
    return across[:, :-1] + along[:-1], across[:, 1:] + along[1:]


def _grid(size: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The coordinates of each point of the unit square, and whether it is on the edge."""
    s, t = np.indices((size + 2, size + 2)).reshape(2, -1) / (size + 1)
    return s, t, (s == 0) | (s == 1) | (t == 0) | (t == 1)


@PROBLEMS.add(-0.4180876319, "computed", size=50)
def torsion(size: int) -> Statement:
    """The stress in a twisted elastic-plastic bar; `size` by `size` inner grid points."""
    h, twist = 1 / (size + 1), 5.0

    def objective(x: Array) -> Array:
        lower, upper = _squared_slopes(x, size, h, h)
        return h**2 * (np.sum(lower + upper) / 4 - twist * np.sum(x))

    s, t, _ = _grid(size)
    to_edge = np.min([s, 1 - s, t, 1 - t], axis=0)
    return Statement(objective, to_edge, xl=-to_edge, xu=to_edge)


@PROBLEMS.add(-0.1804879949, "computed", size=50)
def bearing(size: int) -> Statement:
    """The pressure in the oil film of a journal bearing; `size` by `size` inner grid points."""
    eccentricity, dx, dy = 0.1, 2 * np.pi / (size + 1), 20 / (size + 1)
    s, _, edge = _grid(size)
    wave = np.sin(2 * np.pi * s)
    film = (1 + eccentricity * np.cos(dx * np.arange(size + 2)[:, None])) ** 3

    def objective(x: Array) -> Array:
        lower, upper = _squared_slopes(x, size, dx, dy)
        energy = np.sum((2 * film[:-1] + film[1:]) * lower + (film[:-1] + 2 * film[1:]) * upper) / 12
        return dx * dy * (energy - eccentricity * np.sum(wave * x))

    return Statement(objective, np.where(edge, 0, wave.clip(0)), xl=0, xu=np.where(edge, 0, inf))


@PROBLEMS.add(2.454398028, "computed", size=40)
def minimal_surface(size: int) -> Statement:
    """The least surface that spans two arches and clears a block; `size` by `size` inner grid points."""
    h = 1 / (size + 1)

    def objective(x: Array) -> Array:
        lower, upper = _squared_slopes(x, size, h, h)
        return h**2 / 2 * np.sum(np.sqrt(1 + lower) + np.sqrt(1 + upper))

    s, t, edge = _grid(size)
    arch = 1 - (2 * s - 1) ** 2
    block = (abs(s - 0.5) <= 0.25) & (abs(t - 0.5) <= 0.25)
    return Statement(objective, arch, xl=np.where(edge, arch, block), xu=np.where(edge, arch, inf))


@PROBLEMS.add(0.7784458658, "computed", size=25)
def polygon(size: int) -> Statement:
    """The largest polygon of unit diameter, with many local maxima; `size` vertices."""
    i, j = np.triu_indices(size - 1, 1)  # the last vertex is the origin of the polar coordinates

    def area(x: Array) -> Array:
        radius, angle = x.reshape(2, -1)
        return np.sum(radius[1:] * radius[:-1] * np.sin(angle[1:] - angle[:-1])) / 2

    def constraints(x: Array) -> Array:
        radius, angle = x.reshape(2, -1)
        squared_distance = radius[i] ** 2 + radius[j] ** 2 - 2 * radius[i] * radius[j] * np.cos(angle[i] - angle[j])
        return [squared_distance - 1, angle[:-1] - angle[1:]]

    t = np.arange(1, size) / size
    x0, xu = np.r_[4 * t * (1 - t), np.pi * t], np.repeat([1, np.pi], size - 1)
    return Statement(area, x0, constraints, xl=0, xu=xu, cu=0, maximize=True)


@PROBLEMS.add(-93.04055039, "computed", size=400)
def springs(size: int) -> Statement:
    """Weights hang on a line of springs that pull but do not push; `size` springs."""
    stiffness, rest_length = 10.0, 1.0

    def energy(x: Array) -> Array:
        _, height, stretch = x[: size + 1], x[size + 1 : -size], x[-size:]
        return np.sum(height) / size + stiffness / 2 * np.sum(stretch**2)

    def constraints(x: Array) -> Array:
        along, height, stretch = x[: size + 1], x[size + 1 : -size], x[-size:]
        return (along[1:] - along[:-1]) ** 2 + (height[1:] - height[:-1]) ** 2 - (rest_length + stretch) ** 2

    along = np.linspace(0, size * rest_length / 2, size + 1)
    x0 = np.r_[along, -np.minimum(along, along[::-1]), np.full(size, 0.1)]
    xl, xu = np.r_[np.full(2 * size + 2, -inf), np.zeros(size)], np.full(x0.size, inf)
    ends = [0, size, size + 1, 2 * size + 1]
    xl[ends] = xu[ends] = x0[ends]
    return Statement(energy, x0, constraints, xl, xu, cu=0)
