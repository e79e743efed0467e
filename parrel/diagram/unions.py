"""The diagrams behind exact Fussell-Vesely. No cut set is listed.

A minimal cut set with component i has failed where i has, and where the function of each level on
the way from i out through its modules is 0.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from parrel.backend.dispatch import Backend
from parrel.diagram.layout import Layout
from parrel.diagram.store import ADVICE

WHAT = "exact Fussell-Vesely"
# A store is begun afresh once it has this many nodes, and this many times those of the diagram.
_GROUP_NODES, _GROUP_DIAGRAMS = 1 << 21, 4


class Unions(NamedTuple):
    """For some levels of a layout: no minimal cut set of the module with that variable has failed.

    The variable itself is taken as failed.
    """

    nodes: np.ndarray
    levels: slice
    roots: np.ndarray


def cut_unions(
    layout: Layout, backend: Backend, max_work: float, parts: int
) -> list[Unions] | None:
    """The functions of all levels of a monotone layout, or None past `max_work` steps.

    The levels are cut into `parts` runs, which share no nodes and so can take a thread each.
    """
    backend, parts = backend.host, min(parts, layout.levels)
    run = backend.runner("Fussell-Vesely")
    if backend.memory is not None and parts > 1:
        backend = replace(backend, memory=backend.memory // min(parts, run.workers))
    groups: list[Unions] = []
    work, going = [0] * parts, True

    def task(part: int, worker: int) -> None:
        nonlocal going
        levels = range(layout.levels * part // parts, layout.levels * (part + 1) // parts)
        try:
            for steps in _unite(layout, levels, groups, backend) if going else ():
                work[part] += steps
                if sum(work) > max_work or not going:
                    going = False
                    return
        except BaseException:
            going = False
            raise

    try:
        run(task, parts)
        return sorted(groups, key=lambda group: group.levels.start) if going else None
    finally:
        going = False  # After Ctrl-C, this stops the other threads.


def _unite(layout: Layout, levels: range, groups: list[Unions], backend: Backend) -> Iterator[int]:
    """Add the functions of `levels` to `groups`, yielding the steps of each short stretch."""
    kernels = backend.host_kernels
    images, roots = np.empty(layout.size, np.int32), np.empty(layout.levels, np.int32)
    frames = np.empty((layout.levels + 2, kernels.unions.FRAME_COLUMNS), np.int32)
    stop, enough = levels.stop, max(_GROUP_NODES, _GROUP_DIAGRAMS * layout.size)
    while stop > levels.start:
        store, start = layout.stored(backend, WHAT), -1
        place = np.array((stop - 1, layout.starts[stop], 0))
        arguments = layout.table, images, frames, place, roots, levels.start, enough
        while start < 0:
            if store.is_full:
                store.grow()
            before = store.work
            start = store.resume(kernels.unions.unite, *arguments)
            yield store.work - before
        size, own = kernels.extract.compact(store.nodes, roots[start:stop])
        nodes = store.nodes[:size]
        backend.require(nodes.nbytes + sum(group.nodes.nbytes for group in groups), WHAT, ADVICE)
        groups.append(Unions(nodes.copy(), slice(start, stop), own))
        stop = start
