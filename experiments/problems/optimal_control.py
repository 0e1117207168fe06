"""Optimal control by the trapezoidal rule. Each variable's values over time lie together."""

import numpy as np
from numpy import inf

from centralpath.experiments.problems.statement import Array, Collection, Statement

PROBLEMS = Collection()


def _defects(state: Array, rate: Array, step: Array) -> Array:
    """Zero where `rate` is the derivative of `state`."""
    return state[1:] - state[:-1] - 0.5 * step * (rate[1:] + rate[:-1])


def _integral(values: Array, step: float) -> Array:
    return step * (np.sum(values[1:-1]) + 0.5 * (values[0] + values[-1]))


def _box(lower: list[float], upper: list[float], steps: int) -> np.ndarray:
    """Bounds by side, variable and time."""
    return np.repeat(np.array([lower, upper], float)[:, :, None], steps + 1, axis=2)


@PROBLEMS.add(625.2631824, "computed", size=3000)
def control(size: int) -> Statement:
    """Bring a Van der Pol oscillator to rest with a bounded force; `size` variables, down to a multiple of 3.

    The cost and the equations are divided by the time step. Multipliers then keep their size as the mesh is
    refined, and so does the number of iterations.
    """
    steps = size // 3 - 1
    step = 5 / steps

    def objective(x: Array) -> Array:
        return _integral(np.sum(x.reshape(3, -1) ** 2, axis=0), 1.0)

    def constraints(x: Array) -> Array:
        position, speed, force = x.reshape(3, -1)
        acceleration = (1 - position**2) * speed - position + force
        return [_defects(position, speed, step) / step, _defects(speed, acceleration, step) / step]

    box = _box([-inf, -inf, -0.75], [inf, inf, 0.75], steps)
    box[:, :2, 0] = 1, 0
    return Statement(objective, np.zeros(box[0].size), constraints, box[0].ravel(), box[1].ravel(), cl=0, cu=0)


@PROBLEMS.add(1.012836613, "computed", size=400)
def rocket(size: int) -> Statement:
    """Goddard's rocket: the thrust that reaches the greatest height, with a singular arc; `size` time steps."""
    empty, most_thrust, exhaust_speed, drag_factor, thinning = 0.6, 3.5, 0.5, 310.0, 500.0

    def constraints(x: Array) -> Array:
        (height, speed, mass, thrust), step = x[:-1].reshape(4, -1), x[-1] / size
        drag = drag_factor * speed**2 * np.exp(-thinning * (height - 1))
        acceleration = (thrust - drag) / mass - 1 / height**2
        burn = -thrust / exhaust_speed
        return [_defects(height, speed, step), _defects(speed, acceleration, step), _defects(mass, burn, step)]

    box = _box([1, 0, empty, 0], [inf, inf, 1, most_thrust], size)
    box[:, :3, 0] = 1, 0, 1
    box[:, 2, -1] = empty
    t = np.linspace(0, 1, size + 1)
    x0 = np.r_[np.ones_like(t), t * (1 - t), 1 - (1 - empty) * t, np.full_like(t, most_thrust / 2), 1]
    return Statement(lambda x: x[size], x0, constraints, np.append(box[0], 0), np.append(box[1], inf), 0, 0, True)


@PROBLEMS.add(0.5545718611, "computed", size=500)
def steering(size: int) -> Statement:
    """Aim a particle's constant thrust to reach a given height and speed in least time; `size` time steps."""
    thrust, final_height, final_speed = 100.0, 5.0, 45.0

    def constraints(x: Array) -> Array:
        (along, up, speed_along, speed_up, angle), step = x[:-1].reshape(5, -1), x[-1] / size
        return [
            _defects(along, speed_along, step),
            _defects(up, speed_up, step),
            _defects(speed_along, thrust * np.cos(angle), step),
            _defects(speed_up, thrust * np.sin(angle), step),
        ]

    box = _box([-inf] * 4 + [-np.pi / 2], [inf] * 4 + [np.pi / 2], size)
    box[:, :4, 0] = 0
    box[:, 1:4, -1] = final_height, final_speed, 0
    x0 = np.append(np.outer([0, final_height, final_speed, 0, 0], np.linspace(0, 1, size + 1)), 1)
    return Statement(lambda x: x[-1], x0, constraints, np.append(box[0], 0), np.append(box[1], inf), cl=0, cu=0)


@PROBLEMS.add(344.8762185, "computed", size=500)
def beam(size: int) -> Statement:
    """A clamped beam buckles between two walls (Maurer and Mittelmann), with many local minima; `size` segments."""
    load, step = 350.0, 1 / size

    def objective(x: Array) -> Array:
        _, angle, curvature = x.reshape(3, -1)
        return _integral(curvature**2 + load * np.cos(angle), step)

    def constraints(x: Array) -> Array:
        deflection, angle, curvature = x.reshape(3, -1)
        return [_defects(deflection, np.sin(angle), step), _defects(angle, curvature, step)]

    box = _box([-0.05, -1, -inf], [0.05, 1, inf], size)
    box[:, :2, [0, -1]] = 0
    x0 = np.outer([0.05, 0.05, 0], np.cos(np.linspace(0, 1, size + 1))).ravel()
    return Statement(objective, x0, constraints, box[0].ravel(), box[1].ravel(), cl=0, cu=0)


@PROBLEMS.add(5.068621695, "computed", size=400)
def chain(size: int) -> Statement:
    """A chain of length 4 hangs between heights 1 and 3, a unit apart; `size` segments."""
    step = 1 / size

    def objective(x: Array) -> Array:
        height, slope = x.reshape(2, -1)
        return _integral(height * np.sqrt(1 + slope**2), step)

    def constraints(x: Array) -> Array:
        height, slope = x.reshape(2, -1)
        return [_defects(height, slope, step), _integral(np.sqrt(1 + slope**2), step) - 4]

    box = _box([-inf, -inf], [inf, inf], size)
    box[:, 0, [0, -1]] = 1, 3
    t = np.linspace(0, 1, size + 1)
    x0 = np.r_[1 + 4 * t**2 - 2 * t, 8 * t - 2]
    return Statement(objective, x0, constraints, box[0].ravel(), box[1].ravel(), cl=0, cu=0)


@PROBLEMS.add(13.9807817, "computed", size=200)
def particle(size: int) -> Statement:
    """Steer a mass past a round obstacle with least effort, under a limit on the force; `size` time steps."""
    step, radius, most_force = 1 / size, 0.2, 5.5

    def constraints(x: Array) -> Array:
        east, north, speed_east, speed_north, push_east, push_north = x.reshape(6, -1)
        pairs = (east, speed_east), (north, speed_north), (speed_east, push_east), (speed_north, push_north)
        clearance = (east - 0.5) ** 2 + (north + 0.1) ** 2 - radius**2
        spare_force = most_force**2 - push_east**2 - push_north**2
        return [*(_defects(state, rate, step) for state, rate in pairs), clearance, spare_force]

    box = _box([-inf] * 6, [inf] * 6, size)
    box[:, :4, [0, -1]] = 0
    box[:, 0, -1] = 1
    t = np.linspace(0, 1, size + 1)
    return Statement(
        lambda x: _integral(np.sum(x.reshape(6, -1)[4:] ** 2, axis=0), step),
        np.r_[t, t * (1 - t), np.zeros(4 * t.size)], constraints, box[0].ravel(), box[1].ravel(),
        cl=0, cu=np.repeat([0, inf], [4 * size, 2 * t.size]),
    )  # fmt: skip


@PROBLEMS.add(1.906790603, "computed", size=500)
def regulator(size: int) -> Statement:
    """Damp a linear spring at quadratic cost: equalities and free variables only; `size` time steps."""
    step = 5 / size

    def constraints(x: Array) -> Array:
        position, speed, force = x.reshape(3, -1)
        return [_defects(position, speed, step), _defects(speed, force - position, step), position[0] - 1, speed[0]]

    def objective(x: Array) -> Array:
        return _integral(np.sum(x.reshape(3, -1) ** 2, axis=0), step)

    return Statement(objective, np.zeros(3 * size + 3), constraints, cl=0, cu=0)
