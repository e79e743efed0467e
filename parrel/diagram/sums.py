"""The sums of any number of scenarios, by passes over the diagram or by a program.

Which of the two runs depends on the diagram, the needs, and whether there is just one scenario.
It never depends on the length of a batch, the threads or the memory, so they change no bit.
"""

from collections.abc import Iterable, Sequence

import numpy as np

from parrel.backend.dispatch import Backend, device_of, to_host
from parrel.diagram.layout import Layout
from parrel.diagram.passes import BYTES_PER_NODE, solve
from parrel.diagram.prepared import Prepared
from parrel.diagram.programs import plan
from parrel.diagram.store import ADVICE
from parrel.diagram.unions import Unions
from parrel.diagram.wanted import RUNS, Wanted, wanted_for
from parrel.engine import Need, Sums
from parrel.model.probabilities import Probabilities
from parrel_kernels.program import Program
from parrel_kernels.runner import Array

# In plain doubles, the few roundings on each of more levels could add up to over 1e-12.
MAX_PROGRAM_LEVELS = 1 << 11
# With more nodes, a program's slots leave the cache, and it is no faster than passes.
MAX_PROGRAM_NODES = 1 << 23
_LABEL = "scenarios"
_ADVICE = "take fewer scenarios at a time, as `parrel batch` does, or raise --memory"


def sums(
    prepared: Prepared, probabilities: Probabilities, needs: Need, backend: Backend, limited: bool
) -> Sums:
    """As `Engine.sums`. The arrays are views of one, in which a scenario is a column."""
    wanted = wanted_for(needs, needs is not Need.NOTHING and prepared.is_coherent(backend))
    q, p = probabilities.q, probabilities.p
    layout, unions = prepared.unions(backend, limited) if wanted.unions else (prepared.layout, ())
    places: Iterable[int] = range(len(RUNS))
    if len(q) == 1 and not wanted.halves:
        backend.host.require(_pass_bytes(layout, unions), "evaluating the diagram", ADVICE)
        host_q = to_host(q)
        rows = solve(layout, host_q, None if p is None else to_host(p), wanted, unions, backend)
        rows, places = rows if host_q is q else np.asarray(rows, like=q), wanted.places
    else:
        program = prepared.keep(wanted, lambda: _program(layout, wanted, unions, backend))
        if program is None:
            rows = _by_passes(layout, probabilities, wanted, unions, backend)
        else:
            rows = _by_program(program, probabilities, backend)
        if device_of(rows) != device_of(q):
            rows = np.asarray(to_host(rows), like=q)
    n, columns, fields = layout.n, rows.T, {}
    for name, place in zip(wanted.runs, places, strict=False):
        fields[name] = columns[:, 2 + place * n : 2 + place * n + n]
    return Sums(rows[0], rows[1], **fields)


def _program(
    layout: Layout, wanted: Wanted, unions: Sequence[Unions], backend: Backend
) -> Program | None:
    """None where passes can do the job, and do it better."""
    if wanted.halves:
        return plan(layout, wanted.runs, unions, backend, None)
    nodes = 2 * layout.size + sum(len(group.nodes) for group in unions)
    if layout.levels > MAX_PROGRAM_LEVELS or nodes > MAX_PROGRAM_NODES:
        return None
    return plan(layout, wanted.runs, unions, backend, MAX_PROGRAM_NODES)


def _by_program(program: Program, probabilities: Probabilities, backend: Backend) -> Array:
    kernels, run = backend.kernels.scenarios, backend.runner(_LABEL)
    q, p, scenarios = probabilities.q, probabilities.p, probabilities.scenarios
    needed = 8 * len(program.outputs) * scenarios + kernels.scratch_bytes(program, scenarios, run)
    moves = device_of(q) != backend.device
    backend.require(needed + moves * q.nbytes * (1 if p is None else 2), "the batch", _ADVICE)
    if moves:
        q, p = backend.to_device(q), None if p is None else backend.to_device(p)
    return kernels.evaluate(program, q, p, run)


def _by_passes(
    layout: Layout,
    probabilities: Probabilities,
    wanted: Wanted,
    unions: Sequence[Unions],
    backend: Backend,
) -> np.ndarray:
    q, p = to_host(probabilities.q), None if probabilities.p is None else to_host(probabilities.p)
    kept = np.append((True, True), np.isin(RUNS, wanted.runs).repeat(layout.n))
    scratch = min(len(q), backend.threads) * _pass_bytes(layout, unions)
    backend.host.require(8 * int(kept.sum()) * len(q) + scratch, "the batch", _ADVICE)
    results = np.empty((len(q), kept.sum()))

    def task(scenario: int, worker: int) -> None:
        own_p = None if p is None else p[scenario]
        results[scenario] = solve(layout, q[scenario], own_p, wanted, unions, backend)[kept, 0]

    backend.host.runner(_LABEL)(task, len(q))
    return results.T


def _pass_bytes(layout: Layout, unions: Sequence[Unions]) -> int:
    largest = max(len(group.nodes) for group in unions) if unions else 0
    return (layout.size + largest) * BYTES_PER_NODE
