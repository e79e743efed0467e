"""The probability of a vector given each state of each variable, all in one sweep.

The index has five parts: the bit in a byte, the byte in a word, the word in a line, the line in a
block, and the block. For each part, the sweep takes the expectation over the other four. That
leaves five short arrays, and a variable's conditionals come from the array of its part.
"""

from typing import Any

import numpy as np

from parrel_kernels.cpu._lines import (
    LANES,
    ahead,
    as_written,
    byte_at,
    doubles_at,
    load,
    multiply_add,
    spread,
    store,
    sum_lanes,
    words_at,
)
from parrel_kernels.cpu._memo import ENTRIES, MEMO_WORDS, claim, look_up
from parrel_kernels.cpu._tiles import CHUNK_WORDS, LINE_BITS, Buffers, address, aligned, in_spans
from parrel_kernels.cpu._weighing import (
    OF_BITS,
    OF_BYTES,
    OF_WORDS,
    TABLE_SIZE,
    fill_table,
    fill_weights,
    fold,
    mix,
    weigh_line,
)
from parrel_kernels.jit import inlined, kernel
from parrel_kernels.layout import WORD_BITS, word_count
from parrel_kernels.runner import Array, Runner

_BLOCK_BITS = 14
_CHUNK_BITS = CHUNK_WORDS.bit_length() - 1 + WORD_BITS
_BLOCK_LINES = 1 << (_BLOCK_BITS - LINE_BITS)
# The arrays of the three parts inside a line.
_RECORD = 3 * LANES
_WIDTH = _RECORD + _BLOCK_LINES
# After the memo come the table, the lines' weights, the records, the stack and the entries' totals.
_WEIGHTS = MEMO_WORDS + TABLE_SIZE
_RECORDS = _WEIGHTS + _BLOCK_LINES
_STACK = _RECORDS + ENTRIES * _RECORD
_TOTALS = _STACK + (_CHUNK_BITS - _BLOCK_BITS + 1) * _WIDTH
_SCRATCH_WORDS = _TOTALS + ENTRIES

# For either value and every byte, a line that is 1.0 where the byte's bit has the value.
_MATCHES = aligned(2 * 256 * LANES, np.float64).reshape(2, 256, LANES)
_MATCHES[:] = np.arange(256)[:, None] >> np.arange(LANES) & 1 == np.arange(2)[:, None, None]


def conditionals(words: Array, value: int, chances: np.ndarray, run: Runner) -> tuple[Array, Array]:
    """Pr{entry == value}, and the same given each index bit, indexed [scenario, bit, its value]."""
    scenarios, n, _ = chances.shape
    block_bits, chunk_bits = min(n, _BLOCK_BITS), min(n, _CHUNK_BITS)
    columns = np.empty((scenarios << (n - chunk_bits), _WIDTH))
    blocks, given = np.empty((scenarios, 1 << (n - block_bits))), np.empty(chances.shape)
    plan = address(columns), address(blocks), address(chances), n, block_bits, chunk_bits
    source = address(words), value, address(_MATCHES[value])
    buffers = Buffers(max(_SCRATCH_WORDS, blocks.shape[1] // 2))

    def sweep(first: int, last: int, worker: int) -> None:
        _sweep(*plan, *source, address(buffers[worker]), first, last)

    def finish(first: int, last: int, worker: int) -> None:
        _finish(*plan, address(given), address(buffers[worker]), first, last)

    in_spans(sweep, len(columns), max(word_count(chunk_bits), TABLE_SIZE), run)
    in_spans(finish, scenarios, blocks.shape[1] + _WIDTH, run)
    return blocks[:, 0], given


@inlined
def _fill_record(record: Any, line: Any, table: Any, matches: Any) -> float:
    """Write the three arrays of the line at a pointer, and return its probability."""
    w, of_bits = ahead(table, OF_WORDS), spread(0.0)
    w0, w1, w2, w3 = spread(w[0]), spread(w[1]), spread(w[2]), spread(w[3])
    w4, w5, w6, w7 = spread(w[4]), spread(w[5]), spread(w[6]), spread(w[7])
    for byte in range(8):
        own = w0 * load(matches, LANES * byte_at(line, byte))
        own = multiply_add(w1, load(matches, LANES * byte_at(line, byte + 8)), own)
        own = multiply_add(w2, load(matches, LANES * byte_at(line, byte + 16)), own)
        own = multiply_add(w3, load(matches, LANES * byte_at(line, byte + 24)), own)
        own = multiply_add(w4, load(matches, LANES * byte_at(line, byte + 32)), own)
        own = multiply_add(w5, load(matches, LANES * byte_at(line, byte + 40)), own)
        own = multiply_add(w6, load(matches, LANES * byte_at(line, byte + 48)), own)
        own = multiply_add(w7, load(matches, LANES * byte_at(line, byte + 56)), own)
        of_bits = multiply_add(spread(table[OF_BYTES + byte]), own, of_bits)
        record[LANES + byte] = sum_lanes(own * load(table, OF_BITS))
    store(record, 0, of_bits)
    return weigh_line(ahead(record, 2 * LANES), line, table)


@inlined
def _weigh_block(out: Any, words: Any, lines: int, matches: Any, buffer: int) -> float:
    """Write the mean record, then each line's probability, and return that of the block."""
    as_written()
    scratch = doubles_at(buffer)
    of_bits = of_bytes = of_words = spread(0.0)
    for k in range(lines):
        entry, new = look_up(words_at(buffer), load(words, LANES * k))
        record = ahead(scratch, _RECORDS + _RECORD * entry)
        if new:
            line, table = ahead(words, LANES * k), ahead(scratch, MEMO_WORDS)
            scratch[_TOTALS + entry] = _fill_record(record, line, table, matches)
        out[_RECORD + k], weight = scratch[_TOTALS + entry], spread(scratch[_WEIGHTS + k])
        of_bits = multiply_add(weight, load(record, 0), of_bits)
        of_bytes = multiply_add(weight, load(record, LANES), of_bytes)
        of_words = multiply_add(weight, load(record, 2 * LANES), of_words)
    store(out, 0, of_bits)
    store(out, LANES, of_bytes)
    store(out, 2 * LANES, of_words)
    return sum_lanes(of_words * load(scratch, MEMO_WORDS + OF_WORDS))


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
    as_written()
    scratch, stack = doubles_at(buffer), ahead(doubles_at(buffer), _STACK)
    lines, count = 1 << (block_bits - LINE_BITS), 1 << (chunk_bits - block_bits)
    for item in range(first, last):
        scenario, chunk = item >> (n - chunk_bits), item & ((1 << (n - chunk_bits)) - 1)
        own = ahead(doubles_at(chances), 2 * n * scenario)
        if claim(words_at(buffer), scenario):
            fill_table(ahead(scratch, MEMO_WORDS), own, value)
            fill_weights(
                ahead(scratch, _WEIGHTS), ahead(own, 2 * LINE_BITS), block_bits - LINE_BITS
            )
        top = stack
        for block in range(count):
            source = ahead(words_at(words), (chunk * count + block) * lines * LANES)
            total = _weigh_block(top, source, lines, doubles_at(matches), buffer)
            doubles_at(blocks)[item * count + block] = total
            bit = block_bits
            while block >> (bit - block_bits) & 1:
                top = ahead(top, -_WIDTH)
                mix(top, top, ahead(top, _WIDTH), _WIDTH, own[2 * bit], own[2 * bit + 1])
                bit += 1
            top = ahead(top, _WIDTH)
        for k in range(0, _WIDTH, LANES):
            store(doubles_at(columns), item * _WIDTH + k, load(stack, k))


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
    as_written()
    spare = doubles_at(buffer)
    for scenario in range(first, last):
        own = ahead(doubles_at(chances), 2 * n * scenario)
        inner = ahead(doubles_at(columns), _WIDTH * scenario << (n - chunk_bits))
        outer = ahead(doubles_at(blocks), scenario << (n - block_bits))
        fold(inner, _WIDTH, ahead(own, 2 * chunk_bits), n - chunk_bits)
        for bit in range(n - 1, -1, -1):
            part = min(bit // 3, 3)
            values, lowest = ahead(inner, LANES * part), 3 * part
            if bit >= block_bits:
                values, lowest = outer, block_bits
            half = 1 << (bit - lowest)
            for x in range(2):
                for k in range(half):
                    spare[k] = values[x * half + k]
                fold(spare, 1, ahead(own, 2 * lowest), bit - lowest)
                doubles_at(out)[2 * (n * scenario + bit) + x] = spare[0]
            mix(values, values, ahead(values, half), half, own[2 * bit], own[2 * bit + 1])
