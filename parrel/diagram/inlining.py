"""One diagram over the components, with every module written out in its place."""

import numpy as np

from parrel.backend.dispatch import Backend
from parrel.diagram.form import FALSE, TRUE, Diagram
from parrel.diagram.layout import HIGH, LEVEL, LOW, Layout
from parrel.diagram.store import ADVICE, MAX_NODES, NodeStore, constant
from parrel.errors import LimitError
from parrel_kernels.host.layout import TOP

_WHAT = "the diagram with its modules written out"
_BYTES_PER_NODE = 64


def inline(layout: Layout, backend: Backend) -> Diagram:
    """Each node that tests a module becomes a copy of it, with the node's children as constants.

    The nodes come the deepest first, and every level has one.
    """
    if layout.root <= TRUE:
        return constant(layout.root)
    components, position = _order(layout)
    if len(components) == layout.levels:
        level, low, high = np.ascontiguousarray(layout.nodes.T)
        return Diagram(components, level, low, high, layout.root)
    nodes = _copies(layout, position, backend)
    # A node that tests a module forwards to its copy's root, which may forward in turn.
    target = np.where(nodes[:, LEVEL] < 0, nodes[:, LOW], np.arange(len(nodes)))
    while (nodes[target, LEVEL] < 0).any():
        target = target[target]
    nodes[:2, LEVEL] = len(components)
    order = np.argsort(-nodes[:, LEVEL], kind="stable")[: np.count_nonzero(nodes[:, LEVEL] >= 0)]
    number = np.empty(len(nodes), np.int32)
    number[order] = np.arange(len(order))
    level, low, high = nodes[order].T
    copies = Diagram(components, level, number[target[low]], number[target[high]], len(order) - 1)
    # Copies with their constants exchanged may have equal parts.
    store = NodeStore(len(components), backend, what=_WHAT)
    return store.export(store.load(copies)[-1], components)


def _order(layout: Layout) -> tuple[tuple[int, ...], np.ndarray]:
    """The components in their new order, and each level's place in it; −1 for a module's."""
    inside: dict[int, list[int]] = {}
    for level, owner in enumerate(layout.owner.tolist()):
        inside.setdefault(owner, []).append(level)
    levels, pending = [], [TOP]
    while pending:
        level = pending.pop()
        if level in inside:
            pending += reversed(inside[level])
        else:
            levels.append(level)
    position = np.full(layout.levels, -1, np.int32)
    position[levels] = np.arange(len(levels))
    return tuple((layout.source[levels] - layout.size).tolist()), position


def _copies(layout: Layout, position: np.ndarray, backend: Backend) -> np.ndarray:
    """Rows (level, low, high) of all copies; those that test a module are (−1, its root, …)."""
    starts, source = layout.starts.tolist(), layout.source.tolist()
    roots, firsts = np.unique(-layout.module_root, return_index=True)
    bounds = [*firsts.tolist(), layout.levels]
    blocks = [np.array(((0, FALSE, FALSE), (0, TRUE, TRUE)), np.int32)]
    callers = {layout.root: np.array([[(-1, FALSE, TRUE)]], np.int32)}
    size = 2
    for root, first, stop in zip((-roots).tolist(), bounds, bounds[1:], strict=False):
        own, calls = layout.nodes[starts[stop] : root + 1], callers.pop(root)
        exits = calls[..., LOW:].reshape(-1, 2)
        end = size + len(exits) * len(own)
        if end > MAX_NODES:
            raise LimitError(f"{_WHAT} needs over {MAX_NODES:,} nodes; {ADVICE}")
        backend.host.require(end * _BYTES_PER_NODE, _WHAT, ADVICE)
        offsets = np.arange(size, end, len(own))[:, None] - starts[stop]
        block = np.empty((len(exits), len(own), 3), np.int32)
        block[..., LEVEL] = position[own[:, LEVEL]]
        for side in (LOW, HIGH):
            child = own[:, side]
            block[..., side] = np.where(child > TRUE, child + offsets, exits[:, child & 1])
        calls[..., LOW] = (root + offsets).reshape(calls.shape[:2])
        for level in range(first, stop):
            if source[level] < layout.size:
                span = slice(starts[level + 1] - starts[stop], starts[level] - starts[stop])
                callers[source[level]] = block[:, span]
        blocks.append(block.reshape(-1, 3))
        size = end
    return np.concatenate(blocks)


def by_level(diagram: Diagram) -> list[tuple[int, slice]]:
    """Each level with the run of its nodes, the deepest first, as the nodes must be."""
    levels = np.arange(len(diagram.variables), -1, -1)
    ends = np.searchsorted(-diagram.level, -levels, side="right").tolist()
    spans = zip(levels[1:].tolist(), ends, ends[1:], strict=False)
    return [(level, slice(start, stop)) for level, start, stop in spans if start < stop]
