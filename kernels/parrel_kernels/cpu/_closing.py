"""The downward closure of a tile that stays in the cache."""

from typing import Any

from parrel_kernels.cpu._lines import (
    LANES,
    ahead,
    any_bit,
    as_written,
    load,
    spread,
    store,
    words_at,
)
from parrel_kernels.cpu._neighbours import close_line
from parrel_kernels.jit import inlined, kernel

# 16 KiB: these strides are all done while their block is in the first-level cache.
_BLOCK_WORDS = 1 << 11


@inlined
def _close_strides(words: Any, size: int, stride: int) -> None:
    """Two strides to a pass, which halves the loads and stores."""
    as_written()
    while 4 * stride <= size:
        for j in range(0, size // 4, LANES):
            k = j + 3 * (j & -stride)
            top = load(words, k + 3 * stride)
            upper, lower = load(words, k + 2 * stride) | top, load(words, k + stride) | top
            store(words, k, load(words, k) | upper | lower)
            store(words, k + stride, lower)
            store(words, k + 2 * stride, upper)
        stride *= 4
    if stride < size:
        for k in range(0, stride, LANES):
            store(words, k, load(words, k) | load(words, k + stride))


@inlined
def close_rows(words: Any, size: int, width: int) -> None:
    """Close `size` words over the index of their rows, which are `width` words: a line or more."""
    as_written()
    block = max(width, min(size, _BLOCK_WORDS))
    for start in range(0, size, block):
        _close_strides(ahead(words, start), block, width)
    _close_strides(words, size, block)


@kernel
def close_tiles(words: int, tile: int, first: int, last: int) -> None:
    """Close each of these tiles on its own."""
    as_written()
    for index in range(first, last):
        target, ones = ahead(words_at(words), index * tile), spread(0)
        for k in range(0, tile, LANES):
            line = close_line(load(target, k))
            store(target, k, line)
            ones = ones | line
        if any_bit(ones):
            close_rows(target, tile, LANES)
