"""The diagrams behind exact Fussell-Vesely. No cut set is listed.

A minimal cut set with component i has failed where i has, and where the function of each level on
the way from i out through its modules is 0.
"""

from typing import NamedTuple

import numpy as np

from parrel.backend.dispatch import Backend
from parrel.backend.progress import stage
from parrel.diagram.layout import Layout
from parrel.diagram.store import ADVICE
from parrel.errors import LimitError

_WHAT = "exact Fussell-Vesely"
# A store is begun afresh at this size, or at a few times that of the diagram.
_GROUP_NODES = 1 << 21


class Unions(NamedTuple):
    """For some levels of a layout: no minimal cut set of the module with that variable has failed.

    The variable itself is taken as failed.
    """

    nodes: np.ndarray
    levels: slice
    roots: np.ndarray


class WorkLimitError(LimitError):
    """The steps that were allowed are spent."""


def cut_unions(layout: Layout, backend: Backend, max_work: float) -> list[Unions]:
    """The functions of all levels of a monotone layout, within `max_work` steps."""
    backend, kernels = backend.host, backend.host_kernels
    images, roots = np.empty(layout.size, np.int32), np.empty(layout.levels, np.int32)
    frames = np.empty((layout.levels + 2, kernels.unions.FRAME_COLUMNS), np.int32)
    groups: list[Unions] = []
    stop, work, held = layout.levels, 0, 0
    with stage("Fussell-Vesely", layout.levels) as advance:
        while stop:
            store = layout.stored(backend, _WHAT)
            place = np.array((stop - 1, layout.starts[stop], 0))
            tables = layout.starts, layout.module_root, images, frames, place, roots
            enough = max(_GROUP_NODES, 4 * layout.size)
            store.rewind()
            while (start := store.resume(kernels.unions.unite, *tables, 0, enough)) < 0:
                if work + store.work > max_work:
                    raise WorkLimitError(f"{_WHAT} needs over {max_work:,} steps")
                if store.is_full:
                    store.grow()
                advance(layout.levels - 1 - int(place[0]))
            size, own = kernels.extract.compact(store.nodes, roots[start:stop])
            held += store.nodes[:size].nbytes
            backend.require(held, _WHAT, ADVICE)
            groups.append(Unions(store.nodes[:size].copy(), slice(start, stop), own))
            stop, work = start, work + store.work
    return groups
