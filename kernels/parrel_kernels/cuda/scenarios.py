"""Run a straight-line program for many scenarios, a thread each.

Slots are renumbered, the busiest first. The first few lie in shared memory, and slot s of lane l
after them is double s·lanes + l of a scratch array, so a warp's access is one contiguous run. A
program too long for one launch runs in segments, with every slot in the scratch between them.
"""

from typing import NamedTuple

import numpy as np

from parrel_kernels.cuda._launch import empty, launch, pieces, upload
from parrel_kernels.cuda._slots import INTERPRETER_THREADS, MAX_SCRATCH_BYTES, ranks_by_use
from parrel_kernels.program import FIRST_INPUT, Program
from parrel_kernels.runner import Array, Runner

# 16 KiB a block, which leaves room for at least four blocks on a multiprocessor.
_SHARED_SLOTS = 16
_MAX_LANES = 1 << 17
# A launch's steps on one thread, and on all of them: a fraction of a second on a slow card.
_THREAD_STEPS = 1 << 17
_LAUNCH_STEPS = 1 << 29


class _Plan(NamedTuple):
    segments: int
    shared_slots: int
    scratch_slots: int
    lanes: int


def _plan(program: Program, scenarios: int) -> _Plan:
    steps = max(1, len(program.steps))
    segments = pieces(steps, _THREAD_STEPS)
    shared = min(program.slots, _SHARED_SLOTS) if segments == 1 else 0
    rest = max(1, program.slots - shared)
    lanes = min(
        _MAX_LANES, MAX_SCRATCH_BYTES // (8 * rest), _LAUNCH_STEPS // min(steps, _THREAD_STEPS)
    )
    # Whole warps keep every row of the scratch aligned.
    return _Plan(segments, shared, rest, max(1, min(lanes // 32 * 32 or lanes, scenarios)))


def scratch_bytes(program: Program, scenarios: int, run: Runner) -> int:
    """The memory that `evaluate` needs on the device besides its result."""
    plan = _plan(program, scenarios)
    tables = program.steps.nbytes + program.outputs.nbytes + 4 * program.slots
    return 8 * plan.scratch_slots * plan.lanes + tables


def evaluate(program: Program, q: Array, p: Array | None, run: Runner) -> Array:
    """The program's outputs, as a C-contiguous array of shape (outputs, scenarios).

    q and p are float64, of shape (scenarios, n) and with any strides; None stands for 1 − q.
    """
    scenarios, n = q.shape
    steps, count = len(program.steps), len(program.outputs)
    segments, shared, rest, lanes = _plan(program, scenarios)
    ranks = ranks_by_use(program.steps, program.slots)
    inputs = upload(ranks[: FIRST_INPUT + 2 * n], np.int32)
    operands = upload(ranks[program.steps[:, 1:]], np.int32)
    targets = upload(ranks[program.steps[:, 0]], np.int32)
    outputs = upload(ranks[program.outputs], np.int32)
    results, scratch = empty((count, scenarios), np.float64), empty((rest, lanes), np.float64)
    rounds = min(_THREAD_STEPS, _LAUNCH_STEPS // lanes) // (steps + count + 2 * n + 1)
    length = lanes * max(1, rounds)

    def task(chunk: int, worker: int) -> None:
        batch, segment = divmod(chunk, segments)
        launch(
            "scenarios.run_scenarios",
            pieces(lanes, INTERPRETER_THREADS),
            *(inputs if segment == 0 else None, n),
            *(q, *q.strides),
            *((None, 0, 0) if p is None else (p, *p.strides)),
            *(
                operands,
                targets,
                segment * _THREAD_STEPS,
                min(steps, (segment + 1) * _THREAD_STEPS),
            ),
            *(outputs if segment == segments - 1 else None, count, results),
            *(scenarios, batch * length, min(scenarios, (batch + 1) * length)),
            *(shared, scratch, lanes),
            threads=INTERPRETER_THREADS,
            shared=8 * INTERPRETER_THREADS * shared,
        )

    run(task, pieces(scenarios, length) * segments)
    return results
