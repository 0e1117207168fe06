"""Expressions as a reader or a tracer writes them.

Kernels freeze these codes when they are compiled: delete Numba's cache after changing one.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from centralpath.numeric import Vector

Codes = NDArray[np.uint8]
Links = NDArray[np.uint32]  # unsigned, so that kernels index with them without a test for negative values

MOST_ENTRIES = 2**31 - 64  # of any array that is indexed by `Links` or by a `Pattern`

# Linear. SCALE is  number * left,  and ADD is  left + number * right.  A tape has only SUM.
SCALE, ADD, SUM = range(3)
# Curved, of one operand. POWER is  left ** number,  and EXPONENTIAL is  number ** left.
# NORM is the square root of something that cannot be negative, so that squaring it undoes it.
SQUARE, RECIPROCAL, POWER, EXPONENTIAL, SQRT, NORM, CBRT, EXP, EXPM1, LOG, LOG10, LOG1P, ERF = range(3, 16)
SIN, COS, TAN, ASIN, ACOS, ATAN, SINH, COSH, TANH, ASINH, ACOSH, ATANH = range(16, 28)
# Curved, of two operands.
MULTIPLY, DIVIDE, RAISE, ATAN2 = range(28, 32)
# Piecewise linear. IF is  left if the node whose index is `number` is nonzero, else right.
MIN, MAX, IF, ABS = range(32, 36)
# Piecewise constant. Truth is 1 and falsehood 0.
FLOOR, CEIL, SIGN, NOT, LESS, LESS_EQUAL, GREATER, GREATER_EQUAL, EQUAL, UNEQUAL, AND, OR = range(36, 48)

FIRST_CURVED, FIRST_CURVED_PAIR, FIRST_KINKED, FIRST_FLAT, FIRST_FLAT_PAIR = SQUARE, MULTIPLY, MIN, FLOOR, LESS


class Graph(NamedTuple):
    """One entry for each node, operands before their users.

    Nodes 0 to n - 1 are the variables and node n is the number one; their entries are never read. Any other
    constant is a SCALE of node n, and an operation of one operand has node n as its `right`.
    """

    operation: Codes
    left: Links
    right: Links
    number: Vector
    roots: Links  # the node of each constraint, then that of the objective
    n: int
