"""The array types, and small tools over them: random numbers, a heap, grouping and growing."""

import mmap
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import DTypeLike, NDArray

from lsrp_planner.compiled.kernel import inline_kernel, kernel

Ids = NDArray[np.int32]
Times = NDArray[np.int64]
Reals = NDArray[np.float64]
Flags = NDArray[np.bool_]

_MODULUS = 2**31 - 1
_Number = TypeVar("_Number", bound=np.generic)
_Array = TypeVar("_Array", bound=NDArray[Any])
_MULTIPLIER = 48271
"""With `_MODULUS`, this makes the generator that C++ calls `minstd_rand`."""


def ids(size: int, value: int = 0) -> Ids:
    return np.full(size, value, np.int32) if value else np.zeros(size, np.int32)


def times(size: int, value: int = 0) -> Times:
    return np.full(size, value, np.int64) if value else np.zeros(size, np.int64)


def room_for(size: int, dtype: type[_Number]) -> NDArray[_Number]:
    """An array of zeros that takes memory only where it is written to.

    A search may touch only a small part of its arrays. For middling sizes, `np.zeros` may get
    memory that the C library clears in full and keeps afterwards, so those are mapped directly.
    """
    length = size * np.dtype(dtype).itemsize
    if not 1 << 16 <= length <= 1 << 25:
        return np.zeros(size, dtype)
    return np.frombuffer(mmap.mmap(-1, length, access=mmap.ACCESS_COPY), dtype)


def grown(array: _Array, rows: int) -> _Array:
    """A copy of `array` with room for `rows` rows."""
    larger: Any = np.zeros((rows, *array.shape[1:]), array.dtype)
    larger[: len(array)] = array
    return larger  # type: ignore[no-any-return]


def collect(fill: Callable[[Any], int], guess: int, width: int, dtype: DTypeLike) -> NDArray[Any]:
    """The rows that the kernel `fill` writes. It must return how many there are in all.

    If there are more than `guess`, it is called again with an array that is long enough.
    """
    while True:
        rows: NDArray[Any] = np.empty((guess, width), dtype)
        count = fill(rows)
        if count <= guess:
            return rows[:count]
        guess = count


def new_dice(*seeds: int) -> Times:
    """The state of a Lehmer generator, which gives the same numbers compiled and interpreted."""
    word = int(np.random.SeedSequence([int(seed) for seed in seeds]).generate_state(1)[0])
    return times(1, word % (_MODULUS - 1) + 1)


@inline_kernel
def chance(dice: Times) -> float:
    """A random number between 0 and 1."""
    product = int(dice[0]) * _MULTIPLIER
    folded = (product & _MODULUS) + (product >> 31)  # Two such folds equal `% _MODULUS`.
    dice[0] = state = (folded & _MODULUS) + (folded >> 31)
    return state * (1 / _MODULUS)


@inline_kernel
def roll(dice: Times, sides: int) -> int:
    """A random whole number from 0 to `sides - 1`."""
    return int(chance(dice) * sides)


class Heap(NamedTuple):
    """A binary heap with the least key on top."""

    key: Reals
    item: Ids
    size: Times


def new_heap(capacity: int) -> Heap:
    return Heap(room_for(capacity + 1, np.float64), room_for(capacity + 1, np.int32), times(1))


@inline_kernel
def heap_push(heap: Heap, key: float, item: int) -> None:
    at = int(heap.size[0])
    heap.size[0] = at + 1
    while at > 0 and key < heap.key[(at - 1) >> 1]:
        parent = (at - 1) >> 1
        heap.key[at], heap.item[at] = heap.key[parent], heap.item[parent]
        at = parent
    heap.key[at], heap.item[at] = key, item


@inline_kernel
def heap_pop(heap: Heap) -> int:
    top = int(heap.item[0])
    size = int(heap.size[0]) - 1
    heap.size[0] = size
    key, item = heap.key[size], heap.item[size]
    at, child = 0, 1
    while child < size:
        child += int(heap.key[child + 1] < heap.key[child])
        if key <= heap.key[child]:
            break
        heap.key[at], heap.item[at] = heap.key[child], heap.item[child]
        at, child = child, 2 * child + 1
    heap.key[at], heap.item[at] = key, item
    return top


def group_by(keys: Ids, key_count: int) -> tuple[Ids, Ids]:
    """A stable counting sort: `order[first[k]:first[k + 1]]` are the places that hold key `k`."""
    first, order = ids(key_count + 2), np.empty(len(keys), np.int32)
    _count_and_place(np.ascontiguousarray(keys, np.int32), first, order)
    return first[:-1], order


@kernel
def _count_and_place(keys: Ids, first: Ids, order: Ids) -> None:
    for key in keys:
        first[key + 2] += 1
    for key in range(2, len(first)):
        first[key] += first[key - 1]
    for place in range(len(keys)):
        order[first[keys[place] + 1]] = place
        first[keys[place] + 1] += 1
