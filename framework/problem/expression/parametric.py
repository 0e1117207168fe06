"""The functions of a graph whose last variables are parameters."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from centralpath.problem.expression.functions import ExpressionFunctions
from centralpath.problem.expression.graph import Graph
from centralpath.problem.expression.layout import Layout
from centralpath.problem.expression.tape import Tape
from centralpath.problem.functions import Functions, ParametricFunctions


class ParametricExpressions(ExpressionFunctions, ParametricFunctions):
    """A parameter is a constant on the tape, so a solve pays for no derivative by it, and  p * x  is linear."""

    _family: _Family

    @classmethod
    def from_graph(cls, graph: Graph, parameters: np.ndarray) -> ParametricExpressions:
        """The graph is overwritten."""
        return _member(_Family(Tape.from_graph(graph), graph.n, graph.roots.size - 1, parameters.size), parameters)

    def at(self, parameters: np.ndarray) -> ParametricExpressions:
        return _member(self._family, parameters)

    def joint(self) -> Functions:
        return self._family.joint

    def __reduce__(self) -> tuple:
        return _member, (self._family, self.parameters)


class _Family:
    """What the functions have in common for all values of the parameters."""

    def __init__(self, joint_tape: Tape, inputs: int, m: int, parameter_count: int) -> None:
        self._joint_tape, self._inputs = joint_tape, inputs
        self.parameter_nodes = slice(inputs - parameter_count, inputs)
        self.tape = joint_tape.with_variables(inputs - parameter_count)
        self.layout = Layout(self.tape, inputs - parameter_count, m)

    @cached_property
    def joint(self) -> ExpressionFunctions:
        return ExpressionFunctions.of_tape(self._joint_tape, Layout(self._joint_tape, self._inputs, self.layout.m))

    def __reduce__(self) -> tuple:
        return _Family, (self._joint_tape, self._inputs, self.layout.m, self._inputs - self.layout.n)


def _member(family: _Family, parameters: np.ndarray) -> ParametricExpressions:
    number = family.tape.number.copy()
    number[family.parameter_nodes] = parameters.ravel()
    functions = ParametricExpressions.of_tape(family.tape._replace(number=number), family.layout)
    functions._family, functions.parameters = family, parameters
    return functions
