"""A binary heap for kernels. The caller keeps its size."""

from centralpath.linear.compiled import inner
from centralpath.numeric import Indices, Vector


@inner
def heap_push(keys: Vector, items: Indices, size: int, key: float, item: int) -> int:
    """Return the new size."""
    at = size
    while at > 0 and keys[(at - 1) >> 1] > key:
        above = (at - 1) >> 1
        keys[at], items[at] = keys[above], items[above]
        at = above
    keys[at], items[at] = key, item
    return size + 1


@inner
def heap_pop(keys: Vector, items: Indices, size: int) -> int:
    """Remove the least, which is at place 0. Return the new size."""
    size -= 1
    at, below = 0, 1
    while below < size:
        below += below + 1 < size and keys[below + 1] < keys[below]
        if not keys[below] < keys[size]:
            break
        keys[at], items[at] = keys[below], items[below]
        at, below = below, 2 * below + 1
    keys[at], items[at] = keys[size], items[size]
    return size
