"""AMPL's operator codes (Gay 2005, tables 4 to 9) as operations of the graph."""

import numpy as np

from centralpath.problem.expression import graph as g

CODES = 83
LISTED = -1  # the number of operands follows the code
MINUS, POSITIVE_PART, NEGATE, SQUARED, LOGISTIC, SIGNED_POWER = 1, 6, 16, 77, 79, 80

_UNARY = {
    13: g.FLOOR, 14: g.CEIL, 15: g.ABS, NEGATE: g.SCALE, 34: g.NOT, 37: g.TANH, 38: g.TAN, 39: g.SQRT, 40: g.SINH,
    41: g.SIN, 42: g.LOG10, 43: g.LOG, 44: g.EXP, 45: g.COSH, 46: g.COS, 47: g.ATANH, 49: g.ATAN, 50: g.ASINH,
    51: g.ASIN, 52: g.ACOSH, 53: g.ACOS, SQUARED: g.MULTIPLY, LOGISTIC: g.DIVIDE,
}  # fmt: skip
_BINARY = {
    0: g.ADD, MINUS: g.ADD, 2: g.MULTIPLY, 3: g.DIVIDE, 5: g.RAISE, POSITIVE_PART: g.ADD, 20: g.OR, 21: g.AND,
    22: g.LESS, 23: g.LESS_EQUAL, 24: g.EQUAL, 28: g.GREATER_EQUAL, 29: g.GREATER, 30: g.UNEQUAL, 48: g.ATAN2,
    73: g.EQUAL, 76: g.RAISE, 78: g.RAISE, SIGNED_POWER: g.IF,
}  # fmt: skip
_TERNARY = {35: g.IF, 72: g.IF}
_LISTED = {11: g.MIN, 12: g.MAX, 54: g.ADD, 59: g.ADD, 70: g.AND, 71: g.OR}

UNSUPPORTED = {
    4: "mod", 55: "div", 56: "precision", 57: "round", 58: "trunc", 60: "numberof", 61: "numberof", 62: "atleast",
    63: "atmost", 64: "piecewise-linear term", 65: "symbolic if", 66: "exactly", 74: "alldiff",
}  # fmt: skip

# For each code: the number of operands (zero if it is not supported), and the operation.
OPERATORS = np.zeros((CODES, 2), np.int64)
for _operands, _table in ((1, _UNARY), (2, _BINARY), (3, _TERNARY), (LISTED, _LISTED)):
    for _code, _operation in _table.items():
        OPERATORS[_code] = _operands, _operation
