"""The probability of a vector given each state of each variable, all in one sweep.

The index has three parts: the place in a word, the word in a block, and the block. For each part,
the sweep takes the expectation over the other two. That leaves three short arrays, and a
variable's conditionals come from the array of its part.
"""

from typing import Any

import numpy as np

from parrel_kernels.cpu._lines import (
    LANES,
    ahead,
    any_bit,
    as_bytes,
    doubles_at,
    load,
    multiply_add,
    spread,
    store,
    words_at,
)
from parrel_kernels.cpu._tiles import CHUNK_WORDS, LINE_BITS, Buffers, address, aligned, in_spans
from parrel_kernels.cpu._weighing import (
    TABLE_SIZE,
    fill_table,
    fill_weights,
    fold,
    mix,
    weigh_words,
)
from parrel_kernels.jit import inlined, kernel
from parrel_kernels.layout import WORD_BITS, word_count
from parrel_kernels.runner import Array, Runner

_BLOCK_BITS = 14
_CHUNK_BITS = CHUNK_WORDS.bit_length() - 1 + WORD_BITS
_PLACES = 64
_WEIGHTS = LANES + word_count(_BLOCK_BITS) // LANES
_STACK = (_CHUNK_BITS - _BLOCK_BITS + 2) * (_PLACES + word_count(_BLOCK_BITS))

# For either value and every byte, a line that is 1.0 where the byte's bit has the value.
_MATCHES = aligned(2 * 256 * LANES, np.float64).reshape(2, 256, LANES)
_MATCHES[:] = np.arange(256)[:, None] >> np.arange(LANES) & 1 == np.arange(2)[:, None, None]


def conditionals(words: Array, value: int, chances: np.ndarray, run: Runner) -> tuple[Array, Array]:
    """Pr{entry == value}, and the same given each index bit, indexed [scenario, bit, its value]."""
    scenarios, n, _ = chances.shape
    block_bits, chunk_bits = min(n, _BLOCK_BITS), min(n, _CHUNK_BITS)
    columns = np.empty((scenarios << (n - chunk_bits), _PLACES + word_count(block_bits)))
    blocks, given = np.empty((scenarios, 1 << (n - block_bits))), np.empty(chances.shape)
    plan = address(columns), address(blocks), address(chances), n, block_bits, chunk_bits
    source = address(words), value, address(_MATCHES[value])
    buffers = Buffers(max(TABLE_SIZE + _WEIGHTS + _STACK, blocks.shape[1] // 2))

    def sweep(first: int, last: int, worker: int) -> None:
        _sweep(*plan, *source, address(buffers[worker]), first, last)

    def finish(first: int, last: int, worker: int) -> None:
        _finish(*plan, address(given), address(buffers[worker]), first, last)

    in_spans(sweep, len(columns), max(word_count(chunk_bits), _PLACES), run)
    in_spans(finish, scenarios, blocks.shape[1] + columns.shape[1], run)
    return blocks[:, 0], given


@inlined
def _weigh_places(out: Any, words: Any, size: int, flip: Any, matches: Any, w: Any) -> None:
    """For each place in a word, the expectation over a block's words.

    `w` holds the weights of the words of a line, and then those of the lines.
    """
    w0, w1, w2, w3 = spread(w[0]), spread(w[1]), spread(w[2]), spread(w[3])
    w4, w5, w6, w7 = spread(w[4]), spread(w[5]), spread(w[6]), spread(w[7])
    # A line that matches throughout is summed as any other would be, but only once.
    whole_line, whole = w[0] + w[1] + w[2] + w[3] + w[4] + w[5] + w[6] + w[7], 0.0
    for k in range(0, _PLACES, LANES):
        store(out, k, spread(0.0))
    for start in range(0, size, LANES):
        line, weight = load(words, start) ^ flip, w[LANES + start // LANES]
        if not any_bit(~line):
            whole += weight * whole_line
        elif any_bit(line):
            for place in range(8):
                b = ahead(as_bytes(ahead(words, start)), place)
                total = w0 * load(matches, LANES * b[0])
                total = multiply_add(w1, load(matches, LANES * b[8]), total)
                total = multiply_add(w2, load(matches, LANES * b[16]), total)
                total = multiply_add(w3, load(matches, LANES * b[24]), total)
                total = multiply_add(w4, load(matches, LANES * b[32]), total)
                total = multiply_add(w5, load(matches, LANES * b[40]), total)
                total = multiply_add(w6, load(matches, LANES * b[48]), total)
                total = multiply_add(w7, load(matches, LANES * b[56]), total)
                k = LANES * place
                store(out, k, multiply_add(spread(weight), total, load(out, k)))
    for k in range(_PLACES):
        out[k] += whole


@kernel
def _sweep(
    columns: int,
    blocks: int,
    chances: int,
    n: int,
    block_bits: int,
    chunk_bits: int,
    words: int,
    value: int,
    matches: int,
    buffer: int,
    first: int,
    last: int,
) -> None:
    """An item is a scenario and a chunk. Its blocks are joined in pairs, on a stack."""
    table = doubles_at(buffer)
    weights, stack = ahead(table, TABLE_SIZE), ahead(table, TABLE_SIZE + _WEIGHTS)
    size, count = 1 << (block_bits - WORD_BITS), 1 << (chunk_bits - block_bits)
    width, flip = _PLACES + size, spread(value - 1)
    for item in range(first, last):
        scenario, chunk = item >> (n - chunk_bits), item & ((1 << (n - chunk_bits)) - 1)
        own = ahead(doubles_at(chances), 2 * n * scenario)
        fill_table(table, own, value)
        fill_weights(weights, ahead(own, 2 * WORD_BITS), LINE_BITS - WORD_BITS)
        fill_weights(ahead(weights, LANES), ahead(own, 2 * LINE_BITS), block_bits - LINE_BITS)
        top = stack
        for block in range(count):
            source, spare = (
                ahead(words_at(words), (chunk * count + block) * size),
                ahead(top, width),
            )
            _weigh_places(top, source, size, flip, doubles_at(matches), weights)
            weigh_words(ahead(top, _PLACES), source, size, table)
            q, p = own[2 * block_bits - 2], own[2 * block_bits - 1]
            mix(spare, ahead(top, _PLACES), ahead(top, _PLACES + size // 2), size // 2, q, p)
            fold(spare, 1, ahead(own, 2 * WORD_BITS), block_bits - WORD_BITS - 1)
            doubles_at(blocks)[item * count + block] = spare[0]
            bit = block_bits
            while block >> (bit - block_bits) & 1:
                top = ahead(top, -width)
                mix(top, top, ahead(top, width), width, own[2 * bit], own[2 * bit + 1])
                bit += 1
            top = ahead(top, width)
        for k in range(0, width, LANES):
            store(doubles_at(columns), item * width + k, load(stack, k))


@kernel
def _finish(
    columns: int,
    blocks: int,
    chances: int,
    n: int,
    block_bits: int,
    chunk_bits: int,
    out: int,
    buffer: int,
    first: int,
    last: int,
) -> None:
    """From the highest bit down: fold a copy of either half, and then join the halves."""
    spare, width = doubles_at(buffer), _PLACES + (1 << (block_bits - WORD_BITS))
    for scenario in range(first, last):
        own = ahead(doubles_at(chances), 2 * n * scenario)
        inner = ahead(doubles_at(columns), width * scenario << (n - chunk_bits))
        outer = ahead(doubles_at(blocks), scenario << (n - block_bits))
        fold(inner, width, ahead(own, 2 * chunk_bits), n - chunk_bits)
        for bit in range(n - 1, -1, -1):
            values, lowest = inner, 0
            if bit >= block_bits:
                values, lowest = outer, block_bits
            elif bit >= WORD_BITS:
                values, lowest = ahead(inner, _PLACES), WORD_BITS
            half = 1 << (bit - lowest)
            for x in range(2):
                for k in range(half):
                    spare[k] = values[x * half + k]
                fold(spare, 1, ahead(own, 2 * lowest), bit - lowest)
                doubles_at(out)[2 * (n * scenario + bit) + x] = spare[0]
            mix(values, values, ahead(values, half), half, own[2 * bit], own[2 * bit + 1])
