"""An SX function as a graph of our own, whose sweeps give all derivatives faster than CasADi's virtual machine."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import casadi as ca
import numpy as np

from centralpath.problem.expression import graph as g
from centralpath.problem.expression.graph import Graph
from centralpath.problem.tracing.recorder import Recorder

_SAME_NAME = """
    SQRT EXP EXPM1 LOG LOG1P ERF SIN COS TAN ASIN ACOS ATAN SINH COSH TANH ASINH ACOSH ATANH FLOOR CEIL SIGN NOT"""
_UNARY = {getattr(ca, f"OP_{name}"): getattr(g, name) for name in _SAME_NAME.split()} | {ca.OP_FABS: g.ABS}
# fmin and fmax are left out: CasADi's pass over an operand that is NaN, and ours do not.
_BINARY = {
    ca.OP_MUL: g.MULTIPLY,
    ca.OP_DIV: g.DIVIDE,
    ca.OP_POW: g.RAISE,
    ca.OP_CONSTPOW: g.RAISE,
    ca.OP_ATAN2: g.ATAN2,
    ca.OP_LT: g.LESS,
    ca.OP_LE: g.LESS_EQUAL,
    ca.OP_EQ: g.EQUAL,
    ca.OP_NE: g.UNEQUAL,
    ca.OP_AND: g.AND,
    ca.OP_OR: g.OR,
}


def translated(function: ca.Function) -> Graph | None:
    """The graph of  (x, p) -> (f, g),  with p as further variables; None if it has an operation that we lack."""
    n, m = function.nnz_in(0), function.nnz_out(1)
    recorder = Recorder(n + function.nnz_in(1))
    rules, work, roots = _rules(recorder), [0] * function.sz_w(), np.full(m + 1, recorder.zero, np.uint32)
    for k in range(function.n_instructions()):
        code = function.instruction_id(k)
        sources, targets = function.instruction_input(k), function.instruction_output(k)
        if rule := rules.get(code):
            work[targets[0]] = rule(*[work[source] for source in sources])
        elif code == ca.OP_CONST:
            work[targets[0]] = recorder.write_one(g.SCALE, recorder.one, recorder.one, function.instruction_constant(k))
        elif code == ca.OP_INPUT:
            work[targets[0]] = n * sources[0] + sources[1]
        elif code == ca.OP_OUTPUT:
            roots[targets[1] if targets[0] else m] = work[sources[0]]
        else:
            return None
    return recorder.finish(roots)


def _rules(recorder: Recorder) -> dict[int, Callable[..., int]]:
    """For each operation of CasADi, what writes it given the nodes of its operands."""
    write, one, zero = recorder.write_one, recorder.one, recorder.zero

    rules: dict[int, Callable[..., int]] = {code: partial(write, ours, right=one) for code, ours in _UNARY.items()}
    rules |= {code: partial(write, ours) for code, ours in _BINARY.items()}
    return rules | {
        ca.OP_ASSIGN: lambda a: a,
        ca.OP_ADD: lambda a, b: write(g.ADD, a, b, 1.0),
        ca.OP_SUB: lambda a, b: write(g.ADD, a, b, -1.0),
        ca.OP_NEG: lambda a: write(g.SCALE, a, one, -1.0),
        ca.OP_TWICE: lambda a: write(g.SCALE, a, one, 2.0),
        ca.OP_SQ: lambda a: write(g.MULTIPLY, a, a),
        ca.OP_INV: lambda a: write(g.DIVIDE, one, a),
        ca.OP_IF_ELSE_ZERO: lambda condition, a: write(g.IF, a, zero, condition),
    }
