"""Compiled reading of the segments that follow the header, in the text and the binary format.

Every function takes the position at which to read and returns the one after. A fault is recorded in `state`, and
the position becomes the end of the file, where all reading stops.
"""

from __future__ import annotations

import math

import numpy as np

from centralpath.numeric import Vector, kernel
from centralpath.problem.expression import graph as g
from centralpath.problem.expression.graph import Codes, Links
from centralpath.problem.expression.inlining import inlined, shared
from centralpath.problem.nl import operators
from centralpath.problem.nl.operators import LISTED, OPERATORS
from centralpath.problem.nl.powers import EXACT_POWERS_OF_TEN, HIGHEST_POWER, LOWEST_POWER, POWERS_OF_TEN

TEXT, LITTLE_ENDIAN, BIG_ENDIAN = range(3)
# What `state` holds.
FAULT, FAULT_AT, FAULT_VALUE, NODES, SUFFIX_LENGTH, MAXIMIZE, HAS_DUALS, JACOBIAN_ENTRIES, GRADIENT_ENTRIES = range(9)
STATE_SIZE = 9
# The faults.
ENDS_EARLY, NOT_A_NUMBER, OUT_OF_RANGE, UNEXPECTED, OPERATOR, UNDEFINED, REPEATED, IMPORTED, COMPLEMENTS = range(1, 10)

NEWLINE, SPACE, HASH, PLUS, MINUS, POINT, ZERO = b"\n #+-.0"
CONSTRAINT, OBJECTIVE, DEFINITION, JACOBIAN, GRADIENT, SUFFIX, FUNCTION = b"COVJGSF"
PRIMALS, DUALS, RANGES, BOUNDS, COLUMN_COUNTS = b"xdrbk"
OPERATION, VARIABLE, REAL, SHORT, LONG, CALL, LETTER_E = b"ovnslfe"
INFINITY = np.frombuffer(b"infinity", np.uint8).astype(np.int64)
LOWER_CASE, REAL_SUFFIX = 32, 4  # bits
RANGE, AT_MOST, AT_LEAST, FREE, EQUAL, COMPLEMENTARY = range(6)
LARGEST_COUNT, FULL_MANTISSA, SPLITTER = 2**31 - 1, 10**17, 2.0**27 + 1


@kernel
def read_segments(data: Codes, at: int, form: int, n: int, m: int, objectives: int, defined: int) -> tuple:
    """`limits` and `start` hold the variables, then the constraints. `met` marks the C, O, b and r segments read."""
    state, room = np.zeros(STATE_SIZE, np.int64), n + 8 + data.size  # no token makes more nodes than it has bytes
    graph = (np.empty(room, np.uint8), np.empty(room, np.uint32), np.empty(room, np.uint32), np.empty(room))
    file, pending = (data, form, state), np.empty((data.size // 3 + 1, 4), np.uint32)
    roots, definitions = np.empty(m + objectives + 1, np.uint32), np.zeros(defined, np.uint32)
    limits, start, suffixes = np.empty((2, n + m)), np.zeros(n + m), np.empty(data.size // 2 + 8)
    met = np.zeros(m + objectives + 2, np.uint8)
    state[NODES] = n + 1
    zero = _node(graph, state, g.SCALE, n, n, 0.0)
    for row in range(roots.size):
        roots[row] = zero
    while True:
        key, at = _key(file, at)
        if key < 0:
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
                roots[row], at = _linear(file, _line(file, at), graph, n, definitions, np.int64(roots[row]), count)
            elif met[row]:
                at = _fail(file, at, REPEATED, 0)
            else:
                met[row] = 1
                state[MAXIMIZE] |= row == m and count != 0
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
                at = _index(file, _line(file, at), LARGEST_COUNT)[1]
            at = _line(file, at)
        elif key == SUFFIX:
            at = _suffix(file, at, (n, m, objectives, 1), suffixes)
        else:
            at = _fail(file, at - 1, IMPORTED if key == FUNCTION else UNEXPECTED, key)
    size = state[NODES]
    nodes = (graph[0][:size], graph[1][:size], graph[2][:size], graph[3][:size], roots[: m + 1])
    return state, nodes, limits, start, suffixes[: state[SUFFIX_LENGTH]], met


@shared
def _expression(file: tuple, at: int, graph: tuple, one: int, definitions: Links, pending: Links) -> tuple[int, int]:
    """Read prefix notation. Each pending operator is (code, operands missing, the result so far, a condition)."""
    state, depth = file[2], 0
    while True:
        key, at = _key(file, at)
        if key == OPERATION or key == VARIABLE:
            index, at = _integer(file, at, 4)
            if key == VARIABLE:
                node, at = _variable(file, at, index, one, definitions)
            else:
                operands = OPERATORS[index, 0] if 0 <= index < operators.CODES else 0
                if operands == LISTED:
                    operands, at = _index(file, _line(file, at), LARGEST_COUNT)
                if operands:
                    pending[depth, 0], pending[depth, 1], pending[depth, 2] = index, operands, LARGEST_COUNT
                    depth, at = depth + 1, _line(file, at)
                    continue
                if not 0 <= index < operators.CODES or OPERATORS[index, 0] != LISTED or OPERATORS[index, 1] != g.ADD:
                    return one, _fail(file, at, OPERATOR, index)
                node = one + 1  # an empty sum is zero
        elif key == REAL or key == SHORT or key == LONG:
            if key == REAL:
                number, at = _real(file, at)
            else:
                whole, at = _integer(file, at, 2 if key == SHORT else 4)
                number = float(whole)
            node = _node(graph, state, g.SCALE, one, one, number)
        else:
            return one, _fail(file, at - (key >= 0), IMPORTED if key == CALL else UNEXPECTED, key)
        at = _line(file, at)
        while depth:
            node = _apply(graph, state, one, pending, depth - 1, node)
            if pending[depth - 1, 1]:
                break
            depth -= 1
        if depth == 0:
            return node, at


@inlined
def _apply(graph: tuple, state: np.ndarray, one: int, pending: Links, top: int, node: int) -> int:
    """Hand an operand to the innermost pending operator, and return its result so far."""
    code, earlier = pending[top, 0], np.int64(pending[top, 2])
    operands, operation = OPERATORS[code, 0], OPERATORS[code, 1]
    pending[top, 1] -= 1
    if operands == 1:
        node = _node(graph, state, operation, node, node if code == operators.SQUARED else one, -1.0)
    elif operands == 3:
        if pending[top, 1] == 2:
            pending[top, 3] = node
        elif pending[top, 1] == 0:
            node = _node(graph, state, operation, earlier, node, float(pending[top, 3]))
    elif earlier != LARGEST_COUNT:
        subtracts = code == operators.MINUS or code == operators.POSITIVE_PART
        node = _node(graph, state, operation, earlier, node, -1.0 if subtracts else 1.0)
        if code == operators.POSITIVE_PART:
            node = _node(graph, state, g.MAX, node, one + 1, 0.0)
    pending[top, 2] = node
    return node


@inlined
def _node(graph: tuple, state: np.ndarray, operation: int, left: int, right: int, number: float) -> int:
    node = np.uint32(state[NODES])
    graph[0][node], graph[1][node], graph[2][node], graph[3][node] = operation, left, right, number
    state[NODES] += 1
    return np.int64(node)


@inlined
def _variable(file: tuple, at: int, index: int, n: int, definitions: Links) -> tuple[int, int]:
    if 0 <= index < n:
        return index, at
    if not 0 <= index < n + definitions.size:
        return n, _fail(file, at, OUT_OF_RANGE, index)
    if definitions[index - n] == 0:
        return n, _fail(file, at, UNDEFINED, index)
    return np.int64(definitions[index - n]) - 1, at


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
def _definition(file: tuple, at: int, graph: tuple, n: int, definitions: Links, pending: Links, zero: int) -> int:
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
            return _fail(file, at - (key >= 0), COMPLEMENTS if kind == COMPLEMENTARY else UNEXPECTED, key)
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
        while at < data.size and data[at] != NEWLINE and data[at] != HASH:
            at += 1
    else:
        length, name = _index(file, at, data.size - at - 3)
        at = name + length
    end = state[SUFFIX_LENGTH]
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


@shared
def _record(state: np.ndarray, at: int, fault: int, value: int) -> None:
    if not state[FAULT]:
        state[FAULT], state[FAULT_AT], state[FAULT_VALUE] = fault, at, value


@inlined
def _fail(file: tuple, at: int, fault: int, value: int) -> int:
    _record(file[2], at, np.int64(fault), np.int64(value))
    return file[0].size


@inlined
def _byte(data: Codes, at: int) -> int:
    return np.int64(data[np.uint64(at)]) if at < data.size else -1


@inlined
def _is_digit(byte: int) -> bool:
    return ZERO <= byte <= ZERO + 9


@inlined
def _key(file: tuple, at: int) -> tuple[int, int]:
    """The letter that starts the next item, or -1 at the end of the file."""
    data, form, _ = file
    key = _byte(data, at)
    while form == TEXT and (0 < key <= SPACE or key == HASH):
        while key == HASH and _byte(data, at + 1) != NEWLINE and at < data.size:
            at += 1
        at += 1
        key = _byte(data, at)
    return key, min(at + 1, data.size)


@inlined
def _line(file: tuple, at: int) -> int:
    """Pass the end of a line of text, where only blanks and a comment may be left."""
    data, form, _ = file
    if form != TEXT:
        return at
    byte, commented = _byte(data, at), False
    while byte != NEWLINE:
        commented |= byte == HASH
        if byte < 0 or (byte > SPACE and not commented):
            return _fail(file, at, ENDS_EARLY if byte < 0 else UNEXPECTED, byte)
        at += 1
        byte = _byte(data, at)
    return at + 1


@shared
def _index(file: tuple, at: int, end: int) -> tuple[int, int]:
    index, at = _integer(file, at, 4)
    return (index, at) if 0 <= index < end else (0, _fail(file, at, OUT_OF_RANGE, index))


@inlined
def _integer(file: tuple, at: int, width: int) -> tuple[int, int]:
    data, form, _ = file
    if form != TEXT:
        bits, at = _bits(file, at, np.int64(width))
        return bits - ((bits >> (8 * width - 1)) << (8 * width)), at
    sign, first = _sign(data, at)
    at, whole = first, 0
    while _is_digit(_byte(data, at)) and whole < FULL_MANTISSA:
        whole, at = 10 * whole + _byte(data, at) - ZERO, at + 1
    return sign * whole, (at if at > first else _fail(file, at, NOT_A_NUMBER, 0))


@inlined
def _sign(data: Codes, at: int) -> tuple[int, int]:
    byte = _byte(data, at)
    while 0 < byte <= SPACE and byte != NEWLINE:
        at += 1
        byte = _byte(data, at)
    return (-1 if byte == MINUS else 1), at + (byte == MINUS or byte == PLUS)


@shared
def _bits(file: tuple, at: int, width: int) -> tuple[int, int]:
    data, form, _ = file
    if at + width > data.size:
        return 0, _fail(file, data.size, ENDS_EARLY, 0)
    bits = 0
    for offset in range(width):
        bits = (bits << 8) | np.int64(data[at + (offset if form == BIG_ENDIAN else width - 1 - offset)])
    return bits, at + width


@inlined
def _real(file: tuple, at: int) -> tuple[float, int]:
    if file[1] == TEXT:
        value, end = _decimal(file[0], at)
    else:
        bits, end = _bits(file, at, np.int64(8))
        value = np.int64(bits).view(np.float64)
    return value, (end if value == value else _fail(file, end, NOT_A_NUMBER, 0))


@shared
def _decimal(data: Codes, at: int) -> tuple[float, int]:
    """NaN if no number stands here. Digits after the eighteenth are ignored."""
    sign, first = _sign(data, at)
    at, mantissa, power, pointed = first, 0, 0, False
    while True:
        byte = _byte(data, at)
        if _is_digit(byte):
            if mantissa < FULL_MANTISSA:
                mantissa, power = 10 * mantissa + byte - ZERO, power - pointed
            else:
                power += not pointed
        elif byte == POINT and not pointed:
            pointed = True
        else:
            break
        at += 1
    if at == first + pointed:
        while at - first < INFINITY.size and _byte(data, at) | LOWER_CASE == INFINITY[at - first]:
            at += 1
        return (sign * np.inf if at - first == 3 or at - first == INFINITY.size else np.nan), at
    if byte | LOWER_CASE == LETTER_E:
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
