"""The probability of a vector's entries, in all and given each component's state.

A thread sums over three bits of a word by a table of bytes, and over up to six word bits in a loop.
It keeps the other bits apart, which costs eight double-precision operations a word. A record holds
a sub-vector's probability, and the same with each kept bit held at 0 and at 1. Records are joined
in pairs as q·low + p·high, so nothing is subtracted or divided and the order is fixed. A second
pass keeps the bits that the first summed over: it transposes each word, and loops over other bits.
"""

from typing import Any, NamedTuple

import numpy as np

from parrel_kernels.cuda._launch import (
    THREAD_BITS,
    THREADS,
    WARP,
    blocks_for,
    empty,
    launch,
    pieces,
    upload,
)
from parrel_kernels.layout import WORD_BITS, pair_table
from parrel_kernels.runner import Array, Runner

# As in probability.cu.
_LOOP_BITS, _BLOCK_BITS, _JOINED_BITS = 6, 3 + THREAD_BITS, 8
_KEPT = 3 + _LOOP_BITS
# Each makes a record from at most 2^14 words.
_LAUNCH_BLOCKS = 1 << 13
_SURELY_CLEAR = -1


class _Source(NamedTuple):
    """The words to weigh, as the kernel's parameters, and the component at each index bit."""

    arguments: tuple[Any, ...]
    components: list[int]


def roundings(n: int) -> int:
    """The most roundings that one term of `conditional` goes through."""
    loop_bits = _loop_bits(n)
    return 2 * (max(n, WORD_BITS) - loop_bits) + loop_bits + (1 << loop_bits) + 1


def total(words: Array, n: int, value: int, p: np.ndarray, q: np.ndarray, run: Runner) -> Array:
    """Pr{entry = value} in each scenario. p, q and the result are on the host."""
    return _weigh(_equal_to(words, n, value), p, q, run)[0][:, 0]


def conditional(
    words: Array, n: int, value: int, p: np.ndarray, q: np.ndarray, run: Runner
) -> tuple[Array, Array]:
    """Pr{entry = value}, and at [s, i, x] the same given x_i = x."""
    given = np.empty((len(q), n + 1, 2))
    for second in (True, False):
        records, kept = _weigh(_equal_to(words, n, value), p, q, run, held=True, second=second)
        given[:, kept] = records[:, 1:].reshape(len(q), len(kept), 2)
    return records[:, 0], given[:, :n]


def critical(
    words: Array, n: int, component: int, table: int, p: np.ndarray, q: np.ndarray, run: Runner
) -> Array:
    """Pr{table(entry where the component is 1, entry where it is 0)} over the other components."""
    bit, components = n - 1 - component, list(reversed(range(n)))
    if bit < WORD_BITS:
        components[bit] = _SURELY_CLEAR
        arguments = words, len(words), 0, 1 << bit, table
    else:
        del components[bit]
        arguments = words, len(words) // 2, 1 << (bit - WORD_BITS), 0, table
    return _weigh(_Source(arguments, components), p, q, run)[0][:, 0]


def _equal_to(words: Array, n: int, value: int) -> _Source:
    arguments = words, len(words), 0, 0, pair_table((value, value))
    return _Source(arguments, list(reversed(range(n))))


def _loop_bits(n: int) -> int:
    """Each of two passes needs its own, above those that pick a thread."""
    return min(_LOOP_BITS, max(0, n - WORD_BITS - THREAD_BITS) // 2)


def _order(components: list[int], second: bool) -> tuple[list[int], int]:
    """The components in the order of the kernel's chances, and the spacing of a thread's words."""
    loop_bits = _loop_bits(len(components))
    low = WORD_BITS + THREAD_BITS + loop_bits * second
    bits = components + [_SURELY_CLEAR] * (low + _JOINED_BITS)
    byte, place = (bits[3:6], bits[:3]) if second else (bits[:3], bits[3:6])
    loop = bits[low : low + loop_bits] + [_SURELY_CLEAR] * (_LOOP_BITS - loop_bits)
    return byte + loop + place + bits[6:low] + bits[low + loop_bits :], 1 << (low - WORD_BITS)


def _weigh(
    source: _Source,
    p: np.ndarray,
    q: np.ndarray,
    run: Runner,
    held: bool = False,
    second: bool = False,
) -> tuple[np.ndarray, list[int]]:
    """Each scenario's record, and its components. Without `held`, a record is the total alone."""
    n = len(source.components)
    loop_bits, (order, spacing) = _loop_bits(n), _order(source.components, second)
    bits = max(_BLOCK_BITS, n - 3 - loop_bits)
    parts, entries = 1 << (bits - _BLOCK_BITS), 1 + 2 * _BLOCK_BITS * held
    batch, launches = pieces(_LAUNCH_BLOCKS, parts), pieces(parts, _LAUNCH_BLOCKS)
    results = np.empty((len(q), 1 + 2 * bits * held))
    records = empty((min(batch, len(q)), entries, parts), np.float64)

    def task(chunk: int, worker: int) -> None:
        index, piece = divmod(chunk, launches)
        rows = slice(index * batch, (index + 1) * batch)
        chances = _chances(p[rows], q[rows], order)
        launch(
            "probability.weigh_words",
            min(_LAUNCH_BLOCKS, len(chances) * parts),
            *(piece * _LAUNCH_BLOCKS, records, entries, parts, chances, len(order)),
            *(*source.arguments, loop_bits, spacing, second),
        )
        if piece == launches - 1:
            results[rows] = _join(records[: len(chances)], chances, held).get()[:, :, 0]

    run(task, pieces(len(q), batch) * launches)
    return results, order[_KEPT : _KEPT + bits]


def _chances(p: np.ndarray, q: np.ndarray, order: list[int]) -> Array:
    """(q, p) of each scenario and index bit, on the device."""
    chances = np.empty((len(q), q.shape[1] + 1, 2))
    chances[:, :-1, 0], chances[:, :-1, 1], chances[:, _SURELY_CLEAR] = q, p, (1.0, 0.0)
    return upload(chances[:, order], np.float64)


def _join(records: Array, chances: Array, held: bool) -> Array:
    """Join each scenario's records, until one is left."""
    bit = _BLOCK_BITS
    while (parts := records.shape[2]) > 1:
        joined_bits = min(_JOINED_BITS, parts.bit_length() - 1)
        shape = len(records), 1 + 2 * (bit + joined_bits) * held, parts >> joined_bits
        out = empty(shape, np.float64)
        launch(
            "probability.join_records",
            blocks_for(out.size, THREADS // WARP),
            *(out.size, out, *shape[1:], records, *records.shape[1:]),
            *(chances, chances.shape[1], bit),
        )
        records, bit = out, bit + joined_bits
    return records
