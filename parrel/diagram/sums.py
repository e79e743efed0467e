"""The sums of any number of scenarios, by passes over the diagram or by a program.

Which of the two runs depends on the diagram, the needs, and whether there is just one scenario.
It never depends on the length of a batch, the threads or the memory, so they change no bit.
"""

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from parrel.backend.dispatch import Backend, device_of, to_host
from parrel.diagram import passes
from parrel.diagram.layout import Layout
from parrel.diagram.prepared import Prepared
from parrel.diagram.programs import plan
from parrel.diagram.unions import Unions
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


class _Wanted(NamedTuple):
    runs: tuple[str, ...]
    """The fields of `Sums`, after A and U."""
    derivatives: bool
    conditional: bool
    unions: bool
    halves: bool
    """Whether Pr{D_i} and Pr{E_i} may both be above zero and are needed in full."""


@functools.cache
def _wanted(needs: Need, coherent: bool) -> _Wanted:
    derivatives = bool(needs & (Need.CRITICAL | Need.NET_CRITICAL))
    conditional, unions = Need.CONDITIONAL in needs, coherent and Need.CUT_UNION in needs
    chosen = derivatives, derivatives and not coherent, conditional, conditional, unions
    runs = tuple(name for name, is_chosen in zip(passes.RUNS, chosen, strict=True) if is_chosen)
    return _Wanted(runs, derivatives, conditional, unions, Need.CRITICAL in needs and not coherent)


def sums(
    prepared: Prepared, probabilities: Probabilities, needs: Need, backend: Backend, limited: bool
) -> Sums:
    """As `Engine.sums`. The arrays are views of one, in which a scenario is a column."""
    coherent = needs is not Need.NOTHING and prepared.is_coherent(backend)
    wanted, layout, q = _wanted(needs, coherent), prepared.layout, probabilities.q
    unions = prepared.unions(backend, limited) if wanted.unions else ()
    program = None
    if wanted.halves:
        program = prepared.keep(wanted, lambda: plan(layout, wanted.runs, unions, backend, None))
    elif len(q) != 1:
        program = prepared.keep(wanted, lambda: _small_program(layout, wanted, unions, backend))
    if program is None:
        rows = _by_passes(layout, probabilities, wanted, coherent, unions, backend)
    else:
        rows = _by_program(program, probabilities, backend)
    if device_of(rows) != device_of(q):
        rows = np.asarray(to_host(rows), like=q)
    n, order = layout.n, passes.RUNS if program is None and len(q) == 1 else wanted.runs
    columns, fields = rows.T, {}
    for name in wanted.runs:
        start = 2 + order.index(name) * n
        fields[name] = columns[:, start : start + n]
    return Sums(rows[0], rows[1], **fields)


def _small_program(
    layout: Layout, wanted: _Wanted, unions: Sequence[Unions], backend: Backend
) -> Program | None:
    nodes = 2 * layout.size + sum(len(group.nodes) for group in unions)
    if layout.levels > MAX_PROGRAM_LEVELS or nodes > MAX_PROGRAM_NODES:
        return None
    return plan(layout, wanted.runs, unions, backend, MAX_PROGRAM_NODES)


def _by_program(program: Program, probabilities: Probabilities, backend: Backend) -> Array:
    kernels, run = backend.kernels.scenarios, backend.runner(_LABEL)
    q, p, scenarios = probabilities.q, probabilities.p, probabilities.scenarios
    needed = 8 * len(program.outputs) * scenarios + kernels.scratch_bytes(program, scenarios, run)
    if device_of(q) != backend.device:
        backend.require(needed + q.nbytes * (1 if p is None else 2), "the batch", _ADVICE)
        q, p = backend.to_device(q), None if p is None else backend.to_device(p)
    else:
        backend.require(needed, "the batch", _ADVICE)
    return kernels.evaluate(program, q, p, run)


def _by_passes(
    layout: Layout,
    probabilities: Probabilities,
    wanted: _Wanted,
    coherent: bool,
    unions: Sequence[Unions],
    backend: Backend,
) -> np.ndarray:
    """For one scenario all of `passes.RUNS`, and otherwise those wanted."""
    q, scenarios = to_host(probabilities.q), len(probabilities.q)
    p = None if probabilities.p is None else to_host(probabilities.p)

    def solve(scenario: int) -> np.ndarray:
        given = np.empty((2, layout.n))
        given[0] = q[scenario]
        given[1] = 1.0 - given[0] if p is None else p[scenario]
        return passes.solve(
            layout,
            given,
            backend,
            coherent=coherent,
            derivatives=wanted.derivatives,
            conditional=wanted.conditional,
            unions=unions,
        )

    passes.require_memory(layout, unions, backend, min(scenarios, backend.threads))
    if scenarios == 1:
        return solve(0)[:, None]
    kept = np.append((True, True), np.isin(passes.RUNS, wanted.runs).repeat(layout.n))
    backend.host.require(8 * int(kept.sum()) * scenarios, "the batch", _ADVICE)
    results = np.empty((scenarios, kept.sum()))

    def task(scenario: int, worker: int) -> None:
        results[scenario] = solve(scenario)[kept]

    backend.host.runner(_LABEL)(task, scenarios)
    return results.T
