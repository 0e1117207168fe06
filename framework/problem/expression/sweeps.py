"""The kernels that run at each point.

A factor that is exactly zero silences all that lies below it. So a branch that is not taken, or a row whose
multiplier is zero, may be undefined without harm.

Their arguments are flat: Numba takes 2 microseconds to unpack a named record, as long as a sweep of a small model.
"""

from __future__ import annotations

import math

import numpy as np

from centralpath.numeric import Indices, Vector, kernel
from centralpath.problem.expression import graph as g
from centralpath.problem.expression.graph import Codes, Links
from centralpath.problem.expression.inlining import inlined, link, unsigned

LARGEST_MULTIPLIED_POWER = 12
SHORTEST_RUN = 8  # of adjacent columns that is worth vector instructions
LOG_OF_TEN = math.log(10)
ERF_SLOPE = 2 / math.sqrt(math.pi)


@kernel
def evaluate(
    operation: Codes,
    edges: Links,
    operand: Links,
    number: Vector,
    n: int,
    value: Vector,
    slope: Vector,
    bend: Vector,
    twist: Vector,
) -> float:
    """From the variables in value[:n], find each node's value and its derivatives by its operands; return the last.

    Each edge has a first derivative `slope` and a second, `bend`. A node of two operands has a mixed one, `twist`.
    """
    last = operation.size - 1
    for node in range(link(n), link(last)):
        code, edge = operation[node], edges[node]
        if code == g.SUM:
            total = number[node]
            for at in range(edge, edges[node + 1]):
                total += slope[at] * value[operand[at]]
            value[node] = total
            continue
        u = value[operand[edge]]
        if code == g.SQUARE:
            value[node], slope[edge], bend[edge] = u * u, u + u, 2.0
        elif code == g.MULTIPLY:
            v = value[operand[edge + 1]]
            value[node], slope[edge], slope[edge + 1] = u * v, v, u
        elif code < g.FIRST_CURVED_PAIR:
            value[node], slope[edge], bend[edge] = _curve(code, u, number[node])
        elif code < g.FIRST_KINKED:
            v = value[operand[edge + 1]]
            value[node], slope[edge], slope[edge + 1], bend[edge], twist[node], bend[edge + 1] = _surface(code, u, v)
        elif code == g.ABS:
            value[node], slope[edge] = abs(u), (-1.0 if u < 0 else 1.0 if u >= 0 else np.nan)
        elif code < g.FIRST_FLAT:
            v = value[operand[edge + 1]]
            left = _takes_left(code, u, v, value[link(number[node])] if code == g.IF else 0.0)
            value[node], slope[edge], slope[edge + 1] = (u if left == 1 else v if left == 0 else np.nan), left, 1 - left
        else:
            value[node] = _step(code, u, value[operand[edges[node + 1] - 1]])
    # A line search compares objectives that differ in their last digits, so add with Knuth's two-sum.
    total, lost = number[last], 0.0
    for at in range(edges[last], edges[last + 1]):
        term = slope[at] * value[operand[at]]
        rounded = total + term
        added = rounded - total
        lost += (total - (rounded - added)) + (term - added)
        total = rounded
    return total + lost if math.isfinite(lost) else total


@inlined
def _curve(code: int, u: float, number: float) -> tuple[float, float, float]:
    """A function of one operand with its first and second derivatives."""
    if code == g.POWER:
        return _power(u, number)
    if code == g.RECIPROCAL:
        f = 1 / u
        return f, -f * f, 2 * f * f * f
    if code == g.SIN or code == g.COS:
        sine, cosine = math.sin(u), math.cos(u)
        return (sine, cosine, -sine) if code == g.SIN else (cosine, -sine, -cosine)
    if code == g.EXP:
        f = math.exp(u)
        return f, f, f
    if code == g.SQRT or code == g.NORM:
        f = math.sqrt(u)
        return f, 0.5 / f, -0.25 / (f * u)
    if code == g.LOG or code == g.LOG10 or code == g.LOG1P:
        f = math.log(u) if code == g.LOG else math.log10(u) if code == g.LOG10 else math.log1p(u)
        inverse = 1 / (1 + u if code == g.LOG1P else u) if f == f else np.nan
        d = inverse / LOG_OF_TEN if code == g.LOG10 else inverse
        return f, d, -d * inverse
    if code == g.EXPONENTIAL:
        f, rate = number**u, math.log(number)
        return f, f * rate, f * rate * rate
    if code == g.EXPM1:
        d = math.exp(u)
        return math.expm1(u), d, d
    if code == g.CBRT:
        f = math.copysign(abs(u) ** (1 / 3), u)
        d = 1 / (3 * f * f)
        return f, d, -2 * d / (3 * u)
    if code == g.ERF:
        d = ERF_SLOPE * math.exp(-u * u)
        return math.erf(u), d, -2 * u * d
    if code == g.TAN:
        f = math.tan(u)
        return f, 1 + f * f, 2 * f * (1 + f * f)
    if code == g.TANH:
        f, d = math.tanh(u), 1 / math.cosh(u) ** 2
        return f, d, -2 * f * d
    if code == g.SINH or code == g.COSH:
        sine, cosine = math.sinh(u), math.cosh(u)
        return (sine, cosine, sine) if code == g.SINH else (cosine, sine, cosine)
    if code == g.ASIN or code == g.ACOS:
        d = 1 / math.sqrt((1 - u) * (1 + u))
        return (math.asin(u), d, u * d * d * d) if code == g.ASIN else (math.acos(u), -d, -u * d * d * d)
    if code == g.ATAN:
        d = 1 / (1 + u * u)
        return math.atan(u), d, -2 * u * d * d
    if code == g.ATANH:
        d = 1 / ((1 - u) * (1 + u)) if abs(u) <= 1 else np.nan
        return math.atanh(u), d, 2 * u * d * d
    d = 1 / math.sqrt(u * u + 1) if code == g.ASINH else 1 / (math.sqrt(u - 1) * math.sqrt(u + 1))
    return (math.asinh(u) if code == g.ASINH else math.acosh(u)), d, -u * d * d * d


@inlined
def _power(u: float, p: float) -> tuple[float, float, float]:
    if 2 <= p <= LARGEST_MULTIPLIED_POWER and p == int(p):
        lower = 1.0
        for _ in range(int(p) - 2):
            lower *= u
        return lower * u * u, p * lower * u, p * (p - 1) * lower
    f = u**p
    if u == 0:
        return f, (0.0 if p == 0 else p * u ** (p - 1)), (0.0 if p == 0 or p == 1 else p * (p - 1) * u ** (p - 2))
    d = p * f / u
    return f, d, (p - 1) * d / u


@inlined
def _surface(code: int, u: float, v: float) -> tuple[float, float, float, float, float, float]:
    """A function of two operands with its derivatives by u, v, uu, uv and vv."""
    if code == g.DIVIDE:
        f, inverse = u / v, 1 / v
        return f, inverse, -f * inverse, 0.0, -inverse * inverse, 2 * f * inverse * inverse
    if code == g.RAISE:
        f, du, duu = _power(u, v)
        if u == 0 and v >= 0:  # as in AMPL's library, the exponent has no effect here
            return f, du, 0.0, duu, 0.0, 0.0
        rate = math.log(u)
        return f, du, f * rate, duu, f / u + du * rate, f * rate * rate
    inverse = 1 / (u * u + v * v)
    du, dv = v * inverse, -u * inverse
    return math.atan2(u, v), du, dv, 2 * du * dv, dv * dv - du * du, -2 * du * dv


@inlined
def _takes_left(code: int, u: float, v: float, condition: float) -> float:
    """1 or 0 for the operand that is chosen, and NaN when the choice is undefined."""
    if code == g.IF:
        return np.nan if condition != condition else 1.0 if condition else 0.0
    if u != u or v != v:
        return np.nan
    return 1.0 if (u <= v if code == g.MIN else u >= v) else 0.0


@inlined
def _step(code: int, u: float, v: float) -> float:
    if code == g.AND and (u == 0 or v == 0):
        return 0.0
    if code == g.OR and (abs(u) > 0 or abs(v) > 0):
        return 1.0
    if u != u or v != v:
        return np.nan
    if code == g.FLOOR or code == g.CEIL:
        return np.floor(u) if code == g.FLOOR else np.ceil(u)
    if code == g.SIGN:
        return 1.0 if u > 0 else -1.0 if u < 0 else 0.0
    if code == g.LESS or code == g.GREATER_EQUAL:
        holds = (u < v) == (code == g.LESS)
    elif code == g.GREATER or code == g.LESS_EQUAL:
        holds = (u > v) == (code == g.GREATER)
    elif code == g.EQUAL or code == g.UNEQUAL:
        holds = (u == v) == (code == g.EQUAL)
    else:
        holds = u == 0 if code == g.NOT else code == g.AND
    return 1.0 if holds else 0.0


@kernel
def find_rates(edges: Links, operand: Links, base: Links, rated: Links, factor: Vector) -> None:
    """Differentiate each rated node by its base. `factor` holds the slope of each edge, then the rate of each node."""
    rate = factor[operand.size :]
    for node in rated:
        total, rate[base[node]] = 0.0, 1.0
        for edge in range(edges[node], edges[node + 1]):
            if factor[edge] != 0:
                total += factor[edge] * rate[operand[edge]]
        rate[node] = total


@kernel
def differentiate(constant: Vector, products: Links, additions: Links, factor: Vector, gradient: Vector) -> None:
    """Fill in the gradient of every hub. The products follow the slopes and the rates in `factor`."""
    first = link(factor.size - len(products))
    for at in range(len(products)):
        above = factor[products[at, 0]]
        factor[first + at] = above * factor[products[at, 1]] if above != 0 else 0.0
    for at in range(constant.size):
        gradient[at] = constant[at]
    for at in range(len(additions)):
        times = factor[additions[at, 1]]
        if times != 0:
            gradient[additions[at, 0]] += times * gradient[additions[at, 2]]


@kernel
def weigh(
    operation: Codes,
    edges: Links,
    operand: Links,
    degree: Codes,
    base: Links,
    n: int,
    slope: Vector,
    bend: Vector,
    twist: Vector,
    multipliers: Vector,
    adjoint: Vector,
    weights: Vector,
) -> None:
    """Find the weight of every term of the Hessian, given a multiplier for each root."""
    first_root, rate = operation.size - multipliers.size, slope[operand.size :]
    for node in range(first_root):
        adjoint[node] = 0.0
    for root in range(multipliers.size):
        adjoint[first_root + root] = multipliers[root]
    for at in range(weights.size):
        weights[at] = 0.0
    for index in range(operation.size - 1, n - 1, -1):
        node = link(index)
        code, edge, end, above = operation[node], edges[node], edges[node + 1], adjoint[node]
        if code >= g.FIRST_FLAT:
            continue
        folded = end != edge + 1 and base[node] != node
        if weights[2 * node] != 0:
            if end == edge + 1:
                weights[2 * operand[edge]] += weights[2 * node] * slope[edge] * slope[edge]
            elif folded:
                weights[2 * base[node]] += weights[2 * node] * rate[node] * rate[node]
        if above == 0 or degree[node] < 2:
            continue
        if code == g.SUM or code >= g.FIRST_KINKED:
            for at in range(edge, end):
                adjoint[operand[at]] += above * slope[at]
        elif code == g.MULTIPLY:
            adjoint[operand[edge]] += above * slope[edge]
            adjoint[operand[edge + 1]] += above * slope[edge + 1]
            weights[2 * node + 1] = above
        else:
            adjoint[operand[edge]] += above * slope[edge]
            weights[2 * operand[edge]] += above * bend[edge]
            if code >= g.FIRST_CURVED_PAIR:
                adjoint[operand[edge + 1]] += above * slope[edge + 1]
                weights[2 * operand[edge + 1]] += above * bend[edge + 1]
                weights[2 * node + 1] = above * twist[node]
        if folded and weights[2 * node + 1] != 0:
            weights[2 * base[node]] += 2 * weights[2 * node + 1] * rate[operand[edge]] * rate[operand[edge + 1]]


@kernel
def add_terms(
    row_starts: Indices,
    row_columns: Indices,
    piece_starts: Links,
    pieces: Links,
    columns: Links,
    gradient: Vector,
    weights: Vector,
    dense_row: Vector,
    lower: Vector,
) -> None:
    """Write the lower triangle of the Hessian. `dense_row` is zero before and after."""
    for row in range(row_starts.size - 1):
        for piece in range(piece_starts[row], piece_starts[row + 1]):
            weight = weights[pieces[piece, 0]]
            if weight != 0:
                times = weight * gradient[pieces[piece, 1]]
                first, end = unsigned(pieces[piece, 2]), unsigned(pieces[piece, 3])
                length, lowest = end - first, unsigned(columns[first])
                if length >= SHORTEST_RUN and columns[end - unsigned(1)] - lowest < length:
                    for offset in range(length):
                        dense_row[lowest + offset] += times * gradient[first + offset]
                else:
                    for at in range(first, end):
                        dense_row[columns[at]] += times * gradient[at]
        for at in range(link(row_starts[row]), link(row_starts[row + 1])):
            column = link(row_columns[at])
            lower[at], dense_row[column] = dense_row[column], 0.0
