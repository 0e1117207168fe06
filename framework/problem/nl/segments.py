"""Compiled reading of the segments that follow the header, in the text and the binary format.

Every function takes the position at which to read and returns the one after. A fault is recorded in `state`, and
the position becomes the end of the file. A zero byte is appended there, at which every scan of text stops.
"""

# ruff: noqa: SIM109  (Numba compiles `in` to a loop)

from __future__ import annotations

import math

import numpy as np

from centralpath.numeric import Vector, kernel
from centralpath.problem.expression import graph as g
from centralpath.problem.expression.graph import Codes, Links
from centralpath.problem.expression.inlining import inlined, link, shared, signed, unsigned
from centralpath.problem.nl import operators
from centralpath.problem.nl.operators import LISTED, OPERATORS
from centralpath.problem.nl.powers import EXACT_POWERS_OF_TEN, HIGHEST_POWER, LOWEST_POWER, POWERS_OF_TEN

TEXT, LITTLE_ENDIAN, BIG_ENDIAN = range(3)
END = -1  # in place of a letter
# What `state` holds.
FAULT, FAULT_AT, FAULT_VALUE, NODES, SUFFIX_LENGTH, MAXIMIZE, HAS_DUALS, JACOBIAN_ENTRIES, GRADIENT_ENTRIES = range(9)
STATE_SIZE = 9
# The faults.
ENDS_EARLY, NOT_A_NUMBER, OUT_OF_RANGE, UNEXPECTED, OPERATOR, UNDEFINED, REPEATED, IMPORTED, COMPLEMENTS = range(1, 10)
NO_ROOM = 10  # no fault of the file: read it again with more room

NEWLINE, TAB, SPACE, HASH, PLUS, MINUS, POINT, ZERO = b"\n\t #+-.0"
CONSTRAINT, OBJECTIVE, DEFINITION, JACOBIAN, GRADIENT, SUFFIX, FUNCTION = b"COVJGSF"
PRIMALS, DUALS, RANGES, BOUNDS, COLUMN_COUNTS = b"xdrbk"
OPERATION, VARIABLE, REAL, SHORT, LONG, CALL, LETTER_E = b"ovnslfe"
INFINITY = np.frombuffer(b"infinity", np.uint8).astype(np.int64)
LOWER_CASE, REAL_SUFFIX = 32, 4  # bits
RANGE, AT_MOST, AT_LEAST, FREE, EQUAL, COMPLEMENTARY = range(6)
LARGEST_COUNT, FULL_MANTISSA, SPLITTER = 2**31 - 1, 10**17, 2.0**27 + 1


@kernel
def read_segments(data: Codes, at: int, form: int, sizes: tuple, goal: int, room: int) -> tuple:
    """`limits` and `start` hold the variables, then the constraints. `met` marks the C, O, b and r segments read.

    `goal` is the index of the objective that is kept; one past the last is a constant.
    """
    n, m, objectives, defined = sizes
    state, size = np.zeros(STATE_SIZE, np.int64), n + 2 + room
    graph = (np.empty(size, np.uint8), np.empty(size, np.uint32), np.empty(size, np.uint32), np.empty(size))
    file, pending = (data, form, state), (np.empty((room // 16, 4), np.uint32), np.empty(room // 16))
    roots, definitions = np.empty(m + objectives + 1, np.uint32), np.zeros(defined, np.uint32)
    limits, start, suffixes = np.empty((2, n + m)), np.zeros(n + m), np.empty(room // 2)
    met = np.zeros(m + objectives + 2, np.uint8)
    state[NODES] = n + 1
    zero = _node(graph, state, g.SCALE, n, n, 0.0)
    for row in range(roots.size):
        roots[row] = zero
    while True:
        key, at = _key(file, at)
        if key == END:
            break
        if key == CONSTRAINT or key == OBJECTIVE or key == JACOBIAN or key == GRADIENT:
            of_objective = key == OBJECTIVE or key == GRADIENT
            row, at = _index(file, at, objectives if of_objective else m)
            count, at = (0, at) if key == CONSTRAINT else _index(file, at, LARGEST_COUNT)
            if state[FAULT]:
                break
            row += m * of_objective
            if key == JACOBIAN or key == GRADIENT:
                state[JACOBIAN_ENTRIES + of_objective] += count
                roots[row], at = _linear(file, _line(file, at), graph, n, definitions, signed(roots[row]), count)
            elif met[row]:
                at = _fail(file, at, REPEATED, 0)
            else:
                met[row] = 1
                state[MAXIMIZE] |= row == m + goal and count != 0
                body, at = _expression(file, _line(file, at), graph, n, definitions, pending)
                roots[row] = body if roots[row] == zero else _node(graph, state, g.ADD, roots[row], body, 1.0)
        elif key == DEFINITION:
            at = _definition(file, at, graph, n, definitions, pending, zero)
        elif key == BOUNDS or key == RANGES:
            met[m + objectives + (key == RANGES)] = 1
            at = _limits(file, _line(file, at), limits, 0 if key == BOUNDS else n, n if key == BOUNDS else n + m)
        elif key == PRIMALS or key == DUALS:
            count, at = _index(file, at, LARGEST_COUNT)
            state[HAS_DUALS] |= key == DUALS and count > 0
            at = _start(file, _line(file, at), count, start, 0 if key == PRIMALS else n, n if key == PRIMALS else m)
        elif key == COLUMN_COUNTS:
            count, at = _index(file, at, n + 1)
            for _ in range(count):
                at = _integer(file, _line(file, at), 4)[1]
            at = _line(file, at)
        elif key == SUFFIX:
            at = _suffix(file, at, (n, m, objectives, 1), suffixes)
        else:
            at = _fail(file, at - 1, IMPORTED if key == FUNCTION else UNEXPECTED, key)
    size, roots[m] = state[NODES], roots[m + goal]
    nodes = (graph[0][:size], graph[1][:size], graph[2][:size], graph[3][:size], roots[: m + 1])
    return state, nodes, limits, start, suffixes[: state[SUFFIX_LENGTH]], met


@shared
def _expression(file: tuple, at: int, graph: tuple, one: int, definitions: Links, stack: tuple) -> tuple[int, int]:
    """Read prefix notation. An operand is  times * node,  so that constants and signs seldom need nodes."""
    state, pending, depth = file[2], stack[0], 0
    while True:
        key, at = _key(file, at)
        node, times = one, 1.0
        if key == OPERATION or key == VARIABLE:
            index, at = _integer(file, at, 4)
            if key == VARIABLE:
                node, at = _variable(file, at, index, one, definitions)
            else:
                operands = OPERATORS[unsigned(index), 0] if 0 <= index < operators.CODES else 0
                if operands == 0 or depth == len(pending):
                    return one, _fail(file, at, NO_ROOM if operands else OPERATOR, index)
                if operands == LISTED:
                    operands, at = _index(file, _line(file, at), LARGEST_COUNT)
                if operands:
                    top = unsigned(depth)
                    pending[top, 0], pending[top, 1], pending[top, 2] = index, operands, LARGEST_COUNT
                    depth, at = depth + 1, _line(file, at)
                    continue
                if OPERATORS[index, 1] != g.ADD:
                    return one, _fail(file, at, OUT_OF_RANGE, 0)
                times = 0.0  # an empty sum
        elif key == REAL:
            times, at = _real(file, at)
        elif key == SHORT or key == LONG:
            whole, at = _integer(file, at, 2 if key == SHORT else 4)
            times = float(whole)
        else:
            return one, _fail(file, at - (key != END), IMPORTED if key == CALL else UNEXPECTED, key)
        at = _line(file, at)
        while depth:
            top = unsigned(depth - 1)
            node, times = _apply(graph, state, one, stack, top, node, times)
            if pending[top, 1]:
                break
            depth -= 1
        if depth == 0:
            return _scaled(graph, state, one, node, times), at


@inlined
def _apply(graph: tuple, state: np.ndarray, one: int, stack: tuple, top: int, node: int, times: float) -> tuple:
    """Hand an operand to the innermost pending operator, and return its result so far.

    A pending operator is (code, operands missing, the result so far, a condition), with that result's factor.
    """
    pending, factors = stack
    code, earlier, earlier_times = pending[top, 0], signed(pending[top, 2]), factors[top]
    operands, operation = OPERATORS[code, 0], OPERATORS[code, 1]
    pending[top, 1] -= 1
    if code == operators.NEGATE:
        times = -times
    elif earlier == LARGEST_COUNT and operands != 1:
        pass
    elif operation == g.MULTIPLY and operands == 2 and (earlier == one or node == one):
        node, times = (earlier if node == one else node), earlier_times * times
    elif operation == g.ADD:
        times = -times if code == operators.MINUS or code == operators.POSITIVE_PART else times
        node, times = _node(graph, state, g.ADD, _scaled(graph, state, one, earlier, earlier_times), node, times), 1.0
        if code == operators.POSITIVE_PART:
            node = _node(graph, state, g.MAX, node, one + 1, 0.0)
    elif code == operators.LOGISTIC or code == operators.SIGNED_POWER:
        node, times = _scaled(graph, state, one, node, times), 1.0
        if code == operators.LOGISTIC:
            node = _logistic(graph, state, one, node)
        else:
            node = _signed_power(graph, state, one, _scaled(graph, state, one, earlier, earlier_times), node)
    elif operands == 1:
        node = _scaled(graph, state, one, node, times)
        node, times = _node(graph, state, operation, node, node if code == operators.SQUARED else one, 0.0), 1.0
    else:
        earlier = _scaled(graph, state, one, earlier, earlier_times)
        if operation == g.RAISE and node == one and times == 2:
            node, times = _node(graph, state, g.MULTIPLY, earlier, earlier, 0.0), 1.0
        elif operands == 3 and pending[top, 1]:
            pending[top, 3] = earlier
        else:
            node = _scaled(graph, state, one, node, times)
            node, times = _node(graph, state, operation, earlier, node, float(pending[top, 3])), 1.0
    pending[top, 2], factors[top] = node, times
    return node, times


@shared
def _logistic(graph: tuple, state: np.ndarray, one: int, node: int) -> int:
    """1 / (1 + exp(-u))"""
    decay = _node(graph, state, g.EXP, _scaled(graph, state, one, node, -1.0), one, 0.0)
    return _node(graph, state, g.DIVIDE, one, _node(graph, state, g.ADD, one, decay, 1.0), 0.0)


@shared
def _signed_power(graph: tuple, state: np.ndarray, one: int, base: int, exponent: int) -> int:
    """sign(u) |u| ** v,  as two branches, so that the slope at zero is right for v = 1 too."""
    above = _node(graph, state, g.RAISE, base, exponent, 0.0)
    mirrored = _node(graph, state, g.RAISE, _scaled(graph, state, one, base, -1.0), exponent, 0.0)
    negative = _node(graph, state, g.LESS, base, one + 1, 0.0)
    return _node(graph, state, g.IF, _scaled(graph, state, one, mirrored, -1.0), above, float(negative))


@inlined
def _scaled(graph: tuple, state: np.ndarray, one: int, node: int, times: float) -> int:
    return node if times == 1 else _node(graph, state, g.SCALE, node, one, times)


@inlined
def _node(graph: tuple, state: np.ndarray, operation: int, left: int, right: int, number: float) -> int:
    node = link(state[NODES])
    if node == graph[0].size:
        state[FAULT] = NO_ROOM
        return 0
    graph[0][node], graph[1][node], graph[2][node], graph[3][node] = operation, left, right, number
    state[NODES] = node + 1
    return signed(node)


@inlined
def _variable(file: tuple, at: int, index: int, n: int, definitions: Links) -> tuple[int, int]:
    if 0 <= index < n:
        return index, at
    if not 0 <= index < n + definitions.size:
        return n, _fail(file, at, OUT_OF_RANGE, index)
    if definitions[index - n] == 0:
        return n, _fail(file, at, UNDEFINED, index)
    return signed(definitions[index - n]) - 1, at


@shared
def _linear(file: tuple, at: int, graph: tuple, n: int, definitions: Links, total: int, count: int) -> tuple[int, int]:
    for _ in range(count):
        index, at = _integer(file, at, 4)
        node, at = _variable(file, at, index, n, definitions)
        coefficient, at = _real(file, at)
        if file[2][FAULT]:
            break
        if coefficient != 0:
            total = _node(graph, file[2], g.ADD, total, node, coefficient)
        at = _line(file, at)
    return total, at


@inlined
def _definition(file: tuple, at: int, graph: tuple, n: int, definitions: Links, pending: tuple, zero: int) -> int:
    index, at = _index(file, at, n + definitions.size)
    if index < n or definitions[index - n]:
        return _fail(file, at, OUT_OF_RANGE if index < n else REPEATED, index)
    count, at = _index(file, at, LARGEST_COUNT)
    at = _index(file, at, LARGEST_COUNT)[1]
    linear, at = _linear(file, _line(file, at), graph, n, definitions, zero, count)
    body, at = _expression(file, at, graph, n, definitions, pending)
    definitions[index - n] = 1 + _node(graph, file[2], g.ADD, linear, body, 1.0)
    return at


@inlined
def _limits(file: tuple, at: int, limits: Vector, first: int, end: int) -> int:
    for entry in range(first, end):
        key, at = _key(file, at)
        kind, low, high = key - ZERO, -np.inf, np.inf
        if not RANGE <= kind <= EQUAL:
            return _fail(file, at - (key != END), COMPLEMENTS if kind == COMPLEMENTARY else UNEXPECTED, key)
        if kind == RANGE or kind == AT_LEAST or kind == EQUAL:
            low, at = _real(file, at)
        if kind == RANGE or kind == AT_MOST:
            high, at = _real(file, at)
        limits[0, entry], limits[1, entry], at = low, (low if kind == EQUAL else high), _line(file, at)
    return at


@inlined
def _start(file: tuple, at: int, count: int, start: Vector, first: int, size: int) -> int:
    for _ in range(count):
        index, at = _index(file, at, size)
        value, at = _real(file, at)
        if file[2][FAULT]:
            break
        start[first + index], at = value, _line(file, at)
    return at


@inlined
def _suffix(file: tuple, at: int, sizes: tuple, suffixes: Vector) -> int:
    """Append the kind, the count, where the name starts and ends, and the pairs of index and value."""
    data, form, state = file
    kind, at = _index(file, at, LARGEST_COUNT)
    count, at = _index(file, at, LARGEST_COUNT)
    if form == TEXT:
        name = at
        while data[at] and data[at] != NEWLINE and data[at] != HASH:
            at += 1
    else:
        length, name = _index(file, at, LARGEST_COUNT)
        at = name + length if name + length < data.size else _fail(file, at, ENDS_EARLY, 0)
    end = state[SUFFIX_LENGTH]
    if end + 4 + 2 * min(count, (data.size - at) // 3) > suffixes.size:
        return _fail(file, at, NO_ROOM, 0)
    suffixes[end], suffixes[end + 1], suffixes[end + 2], suffixes[end + 3] = kind, count, name, at
    end, at = end + 4, _line(file, at)
    for _ in range(count):
        index, at = _index(file, at, sizes[kind & 3])
        if form == TEXT or kind & REAL_SUFFIX:
            value, at = _real(file, at)
        else:
            whole, at = _integer(file, at, 4)
            value = float(whole)
        if state[FAULT]:
            break
        suffixes[end], suffixes[end + 1], end, at = index, value, end + 2, _line(file, at)
    state[SUFFIX_LENGTH] = end
    return at


@inlined
def _fail(file: tuple, at: int, fault: int, value: int) -> int:
    data, _, state = file
    if not state[FAULT]:
        state[FAULT], state[FAULT_AT], state[FAULT_VALUE] = fault, at, value
    return data.size - 1


@inlined
def _byte(data: Codes, at: int) -> int:
    return signed(data[unsigned(at)])


@inlined
def _is_digit(byte: int) -> bool:
    return unsigned(byte - ZERO) < unsigned(10)


@inlined
def _key(file: tuple, at: int) -> tuple[int, int]:
    """The letter that starts the next item."""
    data, form, _ = file
    key = _byte(data, at)
    if key <= HASH:
        at = _pass_blank_lines(data, at) if form == TEXT else at
        if at == data.size - 1:
            return END, at
        key = _byte(data, at)
    return key, at + 1


@shared
def _pass_blank_lines(data: Codes, at: int) -> int:
    while True:
        at = _pass_comment(data, at)
        if _byte(data, at) != NEWLINE:
            return at
        at += 1


@shared
def _pass_comment(data: Codes, at: int) -> int:
    """Pass blanks, then a comment if one follows."""
    while 0 < _byte(data, at) <= SPACE and _byte(data, at) != NEWLINE:
        at += 1
    if _byte(data, at) == HASH:
        while _byte(data, at) and _byte(data, at) != NEWLINE:
            at += 1
    return at


@inlined
def _line(file: tuple, at: int) -> int:
    """Pass the end of a line of text."""
    data, form, _ = file
    if form != TEXT:
        return at
    if _byte(data, at) != NEWLINE:
        at = _pass_comment(data, at)
        if _byte(data, at) != NEWLINE:
            return _fail(file, at, UNEXPECTED, _byte(data, at))
    return at + 1


@inlined
def _index(file: tuple, at: int, end: int) -> tuple[int, int]:
    index, at = _integer(file, at, 4)
    return (index, at) if 0 <= index < end else (0, _fail(file, at, OUT_OF_RANGE, index))


@inlined
def _integer(file: tuple, at: int, width: int) -> tuple[int, int]:
    data, form, _ = file
    if form == TEXT and _is_digit(_byte(data, at)):
        return _digits(data, at)
    whole, end = _any_integer(data, form, at, signed(width))
    return whole, (end if end > at else _fail(file, at, NOT_A_NUMBER if form == TEXT else ENDS_EARLY, 0))


@shared
def _any_integer(data: Codes, form: int, at: int, width: int) -> tuple[int, int]:
    """The position stays if no integer stands there."""
    if form == TEXT:
        sign, first = _sign(data, at)
        whole, end = _digits(data, first)
        return sign * whole, (end if end > first else at)
    if at + width >= data.size:
        return 0, at
    bits = 0
    for offset in range(width):
        bits = (bits << 8) | _byte(data, at + (offset if form == BIG_ENDIAN else width - 1 - offset))
    return (bits << (64 - 8 * width)) >> (64 - 8 * width), at + width


@inlined
def _digits(data: Codes, at: int) -> tuple[int, int]:
    whole = 0
    while _is_digit(_byte(data, at)) and whole < FULL_MANTISSA:
        whole, at = 10 * whole + _byte(data, at) - ZERO, at + 1
    return whole, at


@inlined
def _sign(data: Codes, at: int) -> tuple[int, int]:
    byte = _byte(data, at)
    while byte == SPACE or byte == TAB:
        at += 1
        byte = _byte(data, at)
    return (-1 if byte == MINUS else 1), at + (byte == MINUS or byte == PLUS)


@inlined
def _real(file: tuple, at: int) -> tuple[float, int]:
    data, form, _ = file
    if form == TEXT:
        value, end = _decimal(data, at)
    else:
        bits, end = _any_integer(data, form, at, signed(8))
        value = np.int64(bits).view(np.float64)
    return value, (
        end
        if value == value and end > at
        else _fail(file, end, NOT_A_NUMBER if end > at or form == TEXT else ENDS_EARLY, 0)
    )


@shared
def _decimal(data: Codes, at: int) -> tuple[float, int]:
    """NaN if no number stands here. Digits after the eighteenth are ignored."""
    sign, first = _sign(data, at)
    mantissa, at = _digits(data, first)
    if _byte(data, at) == NEWLINE and at > first:
        return sign * float(mantissa), at
    power = 0
    while _is_digit(_byte(data, at)):
        power, at = power + 1, at + 1
    pointed = _byte(data, at) == POINT
    at += pointed
    while _is_digit(_byte(data, at)):
        if mantissa < FULL_MANTISSA:
            mantissa, power = 10 * mantissa + _byte(data, at) - ZERO, power - 1
        at += 1
    if at == first + pointed:
        while at - first < INFINITY.size and _byte(data, at) | LOWER_CASE == INFINITY[at - first]:
            at += 1
        return (sign * np.inf if at - first == 3 or at - first == INFINITY.size else np.nan), at
    if _byte(data, at) | LOWER_CASE == LETTER_E:
        direction, first = _sign(data, at + 1)
        at, exponent = first, 0
        while _is_digit(_byte(data, at)):
            exponent, at = min(10 * exponent + _byte(data, at) - ZERO, LARGEST_COUNT), at + 1
        if at == first:
            return np.nan, at
        power += direction * exponent
    return sign * _times_power_of_ten(mantissa, power), at


@inlined
def _times_power_of_ten(mantissa: int, power: int) -> float:
    high = float(mantissa)
    if mantissa < 2**53 and abs(power) < EXACT_POWERS_OF_TEN.size:  # one rounding only (Clinger 1990)
        return high * EXACT_POWERS_OF_TEN[power] if power >= 0 else high / EXACT_POWERS_OF_TEN[-power]
    row = min(max(power, LOWEST_POWER), HIGHEST_POWER) - LOWEST_POWER
    ten, ten_low = POWERS_OF_TEN[row, 0], POWERS_OF_TEN[row, 1]
    # The exact product of the leading parts (Dekker 1971), and the small cross terms.
    a, b = SPLITTER * high - (SPLITTER * high - high), SPLITTER * ten - (SPLITTER * ten - ten)
    product = high * ten
    error = ((a * b - product) + a * (ten - b) + (high - a) * b) + (high - a) * (ten - b)
    error += high * ten_low + float(mantissa - int(high)) * ten
    return math.ldexp(product + error, int(POWERS_OF_TEN[row, 2]))
