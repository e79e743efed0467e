"""The sums of any number of scenarios, by passes over the diagram or by a program.

Which of the two runs depends on the diagram, the needs, and whether there is just one scenario.
It never depends on the length of a batch, the threads or the memory, so they change no bit.
"""

import math
from collections.abc import Sequence

import numpy as np

from parrel.backend.dispatch import Backend, device_of, to_host
from parrel.diagram.gaps import find_gaps
from parrel.diagram.layout import Layout
from parrel.diagram.passes import BYTES_PER_NODE, solve
from parrel.diagram.programs import plan
from parrel.diagram.store import ADVICE
from parrel.diagram.unions import Unions
from parrel.diagram.wanted import RUNS, Wanted
from parrel.engine import Sums
from parrel.model.probabilities import Probabilities
from parrel_kernels.program import Program
from parrel_kernels.runner import Array

# In plain doubles, the few roundings on each of more levels could add up to over 1e-12.
MAX_PROGRAM_LEVELS = 1 << 11
# With more nodes, a program's slots leave the cache, and it is no faster than passes.
MAX_PROGRAM_NODES = 1 << 22
_LABEL = "scenarios"
_ADVICE = "take fewer scenarios at a time, as `parrel batch` does, or raise --memory"


class Summation:
    """One layout, ready for one `Need`. Results view one array that has a column per scenario."""

    def __init__(self, layout: Layout, wanted: Wanted, unions: Sequence[Unions]) -> None:
        self._layout, self._wanted, self._unions = layout, wanted, unions
        largest = max([len(group.nodes) for group in unions], default=0)
        self._pass_bytes = (layout.size + largest) * BYTES_PER_NODE
        self._planned: tuple[Program | None] | None = None

    def sums(self, probabilities: Probabilities, backend: Backend) -> Sums:
        layout, wanted, q, p = self._layout, self._wanted, probabilities.q, probabilities.p
        if len(q) == 1 and not wanted.halves:
            backend.host.require(self._pass_bytes, "evaluating the diagram", ADVICE)
            host_p = None if p is None else to_host(p)
            rows = solve(layout, to_host(q), host_p, wanted, self._unions, backend)
            places = wanted.places
        else:
            self._planned = self._planned or (self._program(backend),)
            if (program := self._planned[0]) is None:
                rows = self._by_passes(probabilities, backend)
            else:
                rows = _by_program(program, probabilities, backend)
            places = tuple(range(len(wanted.places)))
        if type(rows) is not type(q):
            rows = np.asarray(to_host(rows), like=q)
        n, columns = layout.n, rows.T
        runs: list[Array] = [None] * len(RUNS)
        for run, place in enumerate(places):
            runs[wanted.places[run]] = columns[:, 2 + place * n : 2 + place * n + n]
        return Sums(rows[0], rows[1], *runs)

    def _program(self, backend: Backend) -> Program | None:
        """None where passes can do the job, and do it better."""
        layout, wanted, unions = self._layout, self._wanted, self._unions
        nodes = 4 * layout.size + sum(len(group.nodes) for group in unions)
        if not wanted.halves and (layout.levels > MAX_PROGRAM_LEVELS or nodes > MAX_PROGRAM_NODES):
            return None
        gaps = None
        if wanted.derivatives:
            most = math.inf if wanted.halves else MAX_PROGRAM_NODES
            if (gaps := find_gaps(layout, wanted.coherent, backend, most)) is None:
                return None
        return plan(layout, wanted.runs, gaps, unions, backend)

    def _by_passes(self, probabilities: Probabilities, backend: Backend) -> np.ndarray:
        layout, wanted, q = self._layout, self._wanted, to_host(probabilities.q)
        p = None if probabilities.p is None else to_host(probabilities.p)
        kept = np.append((True, True), np.isin(RUNS, wanted.runs).repeat(layout.n))
        scratch = min(len(q), backend.threads) * self._pass_bytes
        backend.host.require(8 * int(kept.sum()) * len(q) + scratch, "the batch", _ADVICE)
        results = np.empty((len(q), kept.sum()))

        def task(scenario: int, worker: int) -> None:
            own = q[scenario], None if p is None else p[scenario]
            results[scenario] = solve(layout, *own, wanted, self._unions, backend)[kept, 0]

        backend.host.runner(_LABEL)(task, len(q))
        return results.T


def _by_program(program: Program, probabilities: Probabilities, backend: Backend) -> Array:
    kernels, run = backend.kernels.scenarios, backend.runner(_LABEL)
    q, p, scenarios = probabilities.q, probabilities.p, probabilities.scenarios
    needed = 8 * len(program.outputs) * scenarios + kernels.scratch_bytes(program, scenarios, run)
    moves = device_of(q) != backend.device
    backend.require(needed + moves * q.nbytes * (1 if p is None else 2), "the batch", _ADVICE)
    if moves:
        q, p = backend.to_device(q), None if p is None else backend.to_device(p)
    return kernels.evaluate(program, q, p, run)
