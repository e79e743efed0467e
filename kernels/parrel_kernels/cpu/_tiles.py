"""Cutting a vector into pieces for the threads, and the buffers that the pieces pass through."""

from collections.abc import Callable
from typing import Any

import numpy as np

from parrel_kernels.cpu._lines import LANES
from parrel_kernels.layout import IN_WORD
from parrel_kernels.runner import Runner

LINE_BITS = 9
"""The index bits that lie inside a line."""
CHUNK_WORDS = 1 << 18
"""One call's work: long against the cost of calling, and the size of a huge page."""
SET = np.array(IN_WORD, np.uint64)
"""`IN_WORD` as kernels read it."""

_LINE_BYTES = 8 * LANES
_HUGE_PAGE_BYTES = 1 << 21


def address(array: np.ndarray) -> int:
    """Where a contiguous array starts."""
    if not array.flags.c_contiguous:
        raise ValueError("kernels take contiguous arrays")
    return int(array.ctypes.data)


def aligned(size: int, dtype: Any = np.uint64) -> np.ndarray:
    """Eight-byte elements, not initialised, that start a cache line; many start a huge page."""
    boundary = _HUGE_PAGE_BYTES if size >= 8 * CHUNK_WORDS else _LINE_BYTES
    padded = np.empty(size + boundary // 8, dtype)
    start = -address(padded) % boundary // 8
    return padded[start : start + size]


def padded(words: np.ndarray, size: int = LANES) -> np.ndarray:
    """`words`, or a copy filled up with zeros if they are fewer than `size`."""
    if len(words) >= size:
        return words
    longer = np.zeros(size, np.uint64)
    longer[: len(words)] = words
    return longer


def in_spans(
    task: Callable[[int, int, int], object], items: int, words_each: int, run: Runner
) -> None:
    """Call `task(first, last, worker)` on ranges of items that make about a chunk each."""
    span = max(1, CHUNK_WORDS // words_each)

    def chunk_task(chunk: int, worker: int) -> None:
        task(chunk * span, min(items, (chunk + 1) * span), worker)

    run(chunk_task, -(-items // span))


class Buffers(dict[int, np.ndarray]):
    """A scratch array for each worker, made when the worker first asks. Its first word is 0."""

    def __init__(self, size: int) -> None:
        self._size = size

    def __missing__(self, worker: int) -> np.ndarray:
        self[worker] = aligned(self._size)
        self[worker][0] = 0
        return self[worker]
