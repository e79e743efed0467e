"""Run a straight-line program for many scenarios, a SIMD lane each.

A worker's scratch has a row of `LANES` doubles per slot, so slot s of lane l is double
s·LANES + l. The inputs are read where they lie, by their address and strides in bytes: that serves
every memory order with one compiled kernel and no copy. Lanes never mix, so a scenario's result
does not depend on its neighbours.
"""

import numpy as np

from parrel_kernels.cpu._scenario_lanes import (
    LANES,
    ROW_BYTES,
    add_products,
    complement,
    copy_double,
    copy_row,
    gather_row,
)
from parrel_kernels.jit import inlined, kernel
from parrel_kernels.program import FIRST_INPUT, ONE, Program
from parrel_kernels.runner import Array, Runner

# Steps in a chunk, each on one row: about a millisecond.
_CHUNK_STEPS = 1 << 18
_Layout = tuple[int, int, int]


def scratch_bytes(program: Program, scenarios: int, run: Runner) -> int:
    """The memory that `evaluate` needs on the device besides its result."""
    return min(run.workers, -(-scenarios // LANES)) * (program.slots + 1) * ROW_BYTES


def evaluate(program: Program, q: Array, p: Array | None, run: Runner) -> Array:
    """The program's outputs, as a C-contiguous array of shape (outputs, scenarios).

    q and p are float64, of shape (scenarios, n) and with any strides; None stands for 1 − q.
    """
    scenarios, n = q.shape
    results = np.empty((len(program.outputs), scenarios))
    length = LANES * max(1, _CHUNK_STEPS // (len(program.steps) + len(results) + 4 * n))
    inputs = _layout(q), (0, 0, 0) if p is None else _layout(p), n
    scratch: dict[int, np.ndarray] = {}

    def task(chunk: int, worker: int) -> None:
        if worker not in scratch:
            scratch[worker] = _new_scratch(program.slots)
        start, stop = chunk * length, min(scenarios, (chunk + 1) * length)
        _run(program.steps, program.outputs, *inputs, start, stop, scratch[worker], results)

    run(task, -(-scenarios // length))
    return results


def _layout(array: np.ndarray) -> _Layout:
    return array.ctypes.data, array.strides[0], array.strides[1]


def _new_scratch(slots: int) -> np.ndarray:
    """Rows that start on cache lines, with the constants in place."""
    padded = np.zeros((slots + 1) * LANES)
    scratch = padded[-padded.ctypes.data % ROW_BYTES // 8 :]
    scratch[ONE * LANES : (ONE + 1) * LANES] = 1.0
    return scratch


@inlined
def _read(row: int, layout: _Layout, scenario: int, component: int, lanes: int) -> None:
    address, stride, component_stride = layout
    source = address + scenario * stride + component * component_stride
    if lanes < LANES:
        for lane in range(lanes):
            copy_double(row + 8 * lane, source + lane * stride)
    elif stride == 8:
        copy_row(row, source)
    else:
        gather_row(row, source, stride)


@kernel
def _run(
    steps: Array,
    outputs: Array,
    q: _Layout,
    p: _Layout,
    n: int,
    start: int,
    stop: int,
    scratch: Array,
    results: Array,
) -> None:
    base = np.int64(scratch.ctypes.data)
    for first in range(start, stop, LANES):
        lanes = min(LANES, stop - first)
        for i in range(n):
            row = base + (FIRST_INPUT + 2 * i) * ROW_BYTES
            _read(row, q, first, i, lanes)
            if p[0]:
                _read(row + ROW_BYTES, p, first, i, lanes)
            else:
                complement(row + ROW_BYTES, row)
        for k in range(len(steps)):
            add_products(
                base + steps[k, 0] * ROW_BYTES,
                base + steps[k, 1] * ROW_BYTES,
                base + steps[k, 2] * ROW_BYTES,
                base + steps[k, 3] * ROW_BYTES,
                base + steps[k, 4] * ROW_BYTES,
            )
        for k in range(len(outputs)):
            row = base + outputs[k] * ROW_BYTES
            target = np.int64(results.ctypes.data) + 8 * (k * results.shape[1] + first)
            if lanes == LANES:
                copy_row(target, row)
            else:
                for lane in range(lanes):
                    copy_double(target + 8 * lane, row + 8 * lane)
