"""The stand-ins for numbers and arrays that a traced function computes with."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator
from typing import Any, NoReturn

import numpy as np

from centralpath.problem.expression import graph as g
from centralpath.problem.expression.graph import Links
from centralpath.problem.tracing.recorder import STALE, Recorder

# NumPy's functions of traced values, by name. `elementwise` and `routines` fill these in.
UFUNCS: dict[str, Callable[..., Any]] = {}
UFUNC_METHODS: dict[tuple[str, str], Callable[..., Any]] = {}
ROUTINES: dict[Callable[..., Any], Callable[..., Any]] = {}

METHODS = {
    "sum", "prod", "mean", "var", "std", "max", "min", "any", "all", "cumsum", "cumprod", "dot", "clip", "trace",
    "ravel", "squeeze", "swapaxes", "repeat", "take", "diagonal", "copy", "conj", "conjugate",
}  # fmt: skip
WRITE_ADVICE = "make the array with np.zeros_like(x, shape=...), np.stack or np.concatenate"


def _operator(ufunc: np.ufunc, reflected: bool = False) -> Callable[..., Any]:
    return lambda self, other: UFUNCS[ufunc.__name__](self.recorder, *((other, self) if reflected else (self, other)))


def _refusal(reason: str) -> Callable[..., NoReturn]:
    def refuse(self: Traced, *_: Any) -> NoReturn:
        raise self.recorder.refuse(reason)

    return refuse


class Traced:
    """What scalars and arrays have in common. `nodes` names the node of each entry."""

    __slots__ = ("nodes", "recorder")
    dtype = np.dtype(object)  # so that np.zeros(n, x.dtype) can hold traced values

    def __init__(self, recorder: Recorder, nodes: Any) -> None:
        self.recorder, self.nodes = recorder, nodes

    __add__, __radd__ = _operator(np.add), _operator(np.add, True)
    __sub__, __rsub__ = _operator(np.subtract), _operator(np.subtract, True)
    __mul__, __rmul__ = _operator(np.multiply), _operator(np.multiply, True)
    __truediv__, __rtruediv__ = _operator(np.divide), _operator(np.divide, True)
    __pow__, __rpow__ = _operator(np.power), _operator(np.power, True)
    __matmul__, __rmatmul__ = _operator(np.matmul), _operator(np.matmul, True)
    __and__ = __rand__ = _operator(np.bitwise_and)
    __or__ = __ror__ = _operator(np.bitwise_or)
    __lt__, __le__ = _operator(np.less), _operator(np.less_equal)
    __gt__, __ge__ = _operator(np.greater), _operator(np.greater_equal)
    __eq__, __ne__ = _operator(np.equal), _operator(np.not_equal)

    __bool__ = _refusal("it branches on its argument (if, while, and, or, min, max); use np.where or np.maximum")
    __float__ = __complex__ = _refusal(
        f"it needs its argument as a plain number (float, math.*, a write into np.zeros); use np.*, and {WRITE_ADVICE}"
    )
    __int__ = __index__ = __round__ = __trunc__ = _refusal("it makes an integer or an index of its argument")
    __mod__ = __rmod__ = __floordiv__ = __rfloordiv__ = __divmod__ = _refusal("it takes a remainder or a quotient")
    __xor__ = __rxor__ = _refusal("it uses the operator ^")
    __hash__ = _refusal("it uses its argument as a key")
    __reduce_ex__ = _refusal("it pickles its argument")

    def __neg__(self) -> Traced:
        return self * -1.0

    def __pos__(self) -> Traced:
        return self * 1.0

    def __abs__(self) -> Traced:
        return UFUNCS["absolute"](self.recorder, self)

    def __invert__(self) -> Traced:
        return UFUNCS["invert"](self.recorder, self)

    def __repr__(self) -> str:
        return f"<traced value of shape {self.shape}>"

    def __format__(self, _: str) -> str:
        return repr(self)

    def __deepcopy__(self, _: Any = None) -> Traced:
        return wrap(self.recorder, np.array(self.nodes, np.uint32))

    __copy__ = __deepcopy__

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, out: Any = None, **options: Any) -> Any:
        name = ufunc.__name__
        if method == "__call__" and name in UFUNCS and not options:
            result = UFUNCS[name](self.recorder, *inputs)
        elif method == "outer" and name in UFUNCS and not options:
            left, right = (wrap(self.recorder, nodes_of(self.recorder, value)) for value in inputs)
            result = UFUNCS[name](self.recorder, left.reshape(left.shape + (1,) * right.ndim), right)
        elif (name, method) in UFUNC_METHODS and options.keys() <= {"axis", "keepdims"}:
            result = UFUNC_METHODS[name, method](self.recorder, *inputs, **{"axis": 0, **options})
        else:
            suffix = "" if method == "__call__" else f".{method}"
            raise self.recorder.refuse(f"it calls {name}{suffix}" + "".join(f" with {option}=" for option in options))
        if out is None:
            return result
        if out[0].dtype != object:
            raise self.recorder.refuse(f"it writes into an array of plain numbers; {WRITE_ADVICE}")
        out[0][...] = result
        return out[0]

    def __array_function__(self, function: Callable[..., Any], _: Any, arguments: tuple, options: dict) -> Any:
        if options.get("out") is not None:
            raise self.recorder.refuse(f"it calls {function.__name__} with out=")
        if function in ROUTINES:
            return ROUTINES[function](self.recorder, *arguments, **options)
        return one_by_one(self.recorder, function, arguments, options)

    def __getattr__(self, name: str) -> Any:
        if name in METHODS:
            return lambda *arguments, **options: getattr(np, name)(self, *arguments, **options)
        if name in UFUNCS:  # on an array of objects, np.sin calls each entry's method `sin`
            return lambda *others: UFUNCS[name](self.recorder, self, *others)
        if not name.startswith("_") and hasattr(np.ndarray, name):
            raise self.recorder.refuse(f"it uses the attribute {name} of an array")
        raise AttributeError(name)

    shape = property(lambda self: np.shape(self.nodes))
    ndim = property(lambda self: np.ndim(self.nodes))
    size = property(lambda self: np.size(self.nodes))
    T = property(lambda self: self.transpose())
    real = property(lambda self: self)
    flat = property(lambda self: self.ravel())

    def reshape(self, *shape: Any, **options: Any) -> Traced:
        return wrap(self.recorder, nodes_of(self.recorder, self).reshape(*shape, **options))

    def transpose(self, *axes: Any) -> Traced:
        return wrap(self.recorder, nodes_of(self.recorder, self).transpose(*axes))

    def flatten(self, order: Any = "C") -> Traced:
        return wrap(self.recorder, nodes_of(self.recorder, self).flatten(order))

    def astype(self, dtype: Any, **_: Any) -> Traced:
        check_dtype(self.recorder, dtype, truths=self.recorder.are_truths(self.nodes))
        return self * 1.0

    def tolist(self) -> Any:
        return as_objects(self).tolist()

    def item(self, *index: Any) -> Any:
        return as_objects(self).item(*index)


def _quick(operation: int, number: float, general: Callable[..., Any], reflected: bool = False) -> Callable[..., Any]:
    """An operator of scalars that does without NumPy, for functions that are written as loops."""

    def apply(self: Scalar, other: Any) -> Any:
        recorder = self.recorder
        if type(other) is Scalar and other.recorder is recorder and not recorder.are_truths(other.nodes):
            node = other.nodes
        elif isinstance(other, float) or type(other) is int:
            node = recorder.write_one(g.SCALE, recorder.one, recorder.one, other)
        else:
            return general(self, other)
        left, right = (node, self.nodes) if reflected else (self.nodes, node)
        return Scalar(recorder, recorder.write_one(operation, left, right, number))

    return apply


class Scalar(Traced):
    """One number. It has no length and no items, so that np.array([...]) takes it as one entry."""

    __slots__ = ()

    __add__, __radd__ = _quick(g.ADD, 1, Traced.__add__), _quick(g.ADD, 1, Traced.__radd__, True)
    __sub__, __rsub__ = _quick(g.ADD, -1, Traced.__sub__), _quick(g.ADD, -1, Traced.__rsub__, True)
    __mul__, __rmul__ = _quick(g.MULTIPLY, 0, Traced.__mul__), _quick(g.MULTIPLY, 0, Traced.__rmul__, True)
    __pow__, __rpow__ = _quick(g.RAISE, 0, Traced.__pow__), _quick(g.RAISE, 0, Traced.__rpow__, True)
    __truediv__ = _quick(g.DIVIDE, 0, Traced.__truediv__)
    __rtruediv__ = _quick(g.DIVIDE, 0, Traced.__rtruediv__, True)


def _in_place(operator: Callable[..., Any]) -> Callable[..., Any]:
    def apply(self: Array, other: Any) -> Array:
        self[...] = operator(self, other)
        return self

    return apply


class Array(Traced):
    """A slice shares its nodes with the whole, so that writing through a view works as it does in NumPy."""

    __slots__ = ()

    __iadd__, __isub__ = _in_place(Traced.__add__), _in_place(Traced.__sub__)
    __imul__, __itruediv__ = _in_place(Traced.__mul__), _in_place(Traced.__truediv__)
    __ipow__, __imatmul__ = _in_place(Traced.__pow__), _in_place(Traced.__matmul__)
    __iand__, __ior__ = _in_place(Traced.__and__), _in_place(Traced.__or__)

    def __len__(self) -> int:
        return len(self.nodes)

    def __iter__(self) -> Iterator[Traced]:
        return (wrap(self.recorder, nodes) for nodes in self.nodes)

    def __getitem__(self, index: Any) -> Traced:
        return wrap(self.recorder, self.nodes[self._plain(index)])

    def __setitem__(self, index: Any, value: Any) -> None:
        self.nodes[self._plain(index)] = nodes_of(self.recorder, value)

    def fill(self, value: Any) -> None:
        self[...] = value

    def __array__(self, dtype: Any = None, copy: Any = None) -> np.ndarray:
        if dtype is not None and np.dtype(dtype).kind != "O":
            raise self.recorder.refuse(f"it converts its argument to an array of {dtype}; {WRITE_ADVICE}")
        # SciPy's sparse matrices leave a product to the other operand only if that converts to a single object.
        if sys._getframe(1).f_globals.get("__name__", "").startswith("scipy.sparse._"):
            return np.empty((), object)
        return as_objects(self)

    def _plain(self, index: Any) -> Any:
        if isinstance(index, Traced) or (type(index) is tuple and any(isinstance(part, Traced) for part in index)):
            raise self.recorder.refuse("it picks entries by their values; use np.where(condition, a, b)")
        return index


def wrap(recorder: Recorder, nodes: Any) -> Traced:
    return Array(recorder, nodes) if nodes.ndim else Scalar(recorder, int(nodes))


def as_objects(value: Traced) -> np.ndarray:
    nodes = np.asarray(value.nodes)
    scalars = (Scalar(value.recorder, node) for node in nodes.ravel().tolist())
    return np.fromiter(scalars, object, nodes.size).reshape(nodes.shape)


def check_dtype(recorder: Recorder, dtype: Any, truths: bool = False) -> None:
    if dtype is not None and np.dtype(dtype) not in (float, object) and not (truths and np.dtype(dtype).kind in "iuf"):
        raise recorder.refuse(f"it computes with numbers of type {np.dtype(dtype)}")


def constant_of(recorder: Recorder, value: Any) -> np.ndarray | None:
    """The numbers of a value that has nothing traced in it, and otherwise None."""
    if isinstance(value, Traced) or (isinstance(value, list | tuple) and any(isinstance(v, Traced) for v in value)):
        return None
    numbers = np.asarray(value)
    if isinstance(value, np.matrix | np.ma.MaskedArray) or numbers.dtype.kind not in "fiubO":
        raise recorder.refuse(f"it computes with a {type(value).__name__} of {numbers.dtype}")
    return None if numbers.dtype == object else numbers


def nodes_of(recorder: Recorder, value: Any) -> Links:
    """The nodes of anything that NumPy would take as an array."""
    if isinstance(value, Traced):
        if value.recorder is not recorder:
            raise recorder.refuse(STALE)
        return np.asarray(value.nodes, np.uint32)
    if (numbers := constant_of(recorder, value)) is not None:
        return recorder.constants(numbers)
    if isinstance(value, list | tuple):
        return np.array([nodes_of(recorder, part) for part in value])
    entries = np.asarray(value)
    nodes = [
        entry.nodes if type(entry) is Scalar and entry.recorder is recorder else _node_of(recorder, entry)
        for entry in entries.flat
    ]
    return np.array(nodes, np.uint32).reshape(entries.shape)


def _node_of(recorder: Recorder, entry: Any) -> int:
    if isinstance(entry, Traced):
        return nodes_of(recorder, entry).item()
    return recorder.write_one(g.SCALE, recorder.one, recorder.one, float(entry))


def one_by_one(recorder: Recorder, function: Callable[..., Any], arguments: tuple, options: dict) -> Any:
    """Let NumPy apply a function to arrays of traced scalars. That is slow, and refuses whatever needs values."""

    def lower(value: Any) -> Any:
        if type(value) in (list, tuple):
            return type(value)(map(lower, value))
        return as_objects(value) if isinstance(value, Traced) else value

    def lift(value: Any) -> Any:
        if type(value) in (list, tuple):
            return type(value)(map(lift, value))
        traced = isinstance(value, np.ndarray) and value.dtype == object
        return wrap(recorder, nodes_of(recorder, value)) if traced else value

    earlier = recorder.refusal
    try:
        result = function(*lower(arguments), **{name: lower(value) for name, value in options.items()})
    except Exception:
        result = None
    if result is None:  # it failed, or wrote into the copy that it was given
        recorder.refusal = earlier
        raise recorder.refuse(f"it calls {function.__name__}, which needs plain numbers")
    return lift(result)
