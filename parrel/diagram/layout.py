"""`Layout`: all modules of a diagram in one array of nodes, so that no pass loops over modules."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from parrel.backend.dispatch import Backend
from parrel.diagram.form import FALSE, TRUE, Diagram, ModularDiagram
from parrel.diagram.store import NodeStore

LEVEL, LOW, HIGH = range(3)
TOP = -1


@dataclass(frozen=True, eq=False)
class Layout:
    """Each module has a run of levels, before those of the modules inside it.

    Every level has a node, and the modules share the constants. The arrays are int32.
    """

    n: int
    nodes: np.ndarray
    """A row (level, low, high) per node, the deepest first."""
    root: int
    starts: np.ndarray
    """The nodes of level l run from `starts[l + 1]` up to `starts[l]`."""
    source: np.ndarray
    """What each level tests: a module by its root, or component i as `size` + i."""
    owner: np.ndarray
    """For each level, the level that tests its module, or TOP."""
    module_root: np.ndarray
    """For each level, the root of its module."""

    @property
    def size(self) -> int:
        return len(self.nodes)

    @property
    def levels(self) -> int:
        return len(self.source)

    @property
    def component_levels(self) -> np.ndarray:
        """The level of each component; `levels` for an irrelevant one."""
        levels = np.full(self.size + self.n, self.levels, np.int32)
        levels[self.source] = np.arange(self.levels)
        return levels[self.size :]

    def stored(self, backend: Backend, what: str, max_nodes: int | None = None) -> NodeStore:
        """A new store that holds these nodes under the same numbers."""
        store = NodeStore(self.levels, backend, what=what, max_nodes=max_nodes)
        steps = self.nodes[2:, (LEVEL, HIGH, LOW)]
        steps[:, 0] = ~steps[:, 0]
        store.execute((FALSE, TRUE), steps)
        return store


def lay_out(diagram: ModularDiagram) -> Layout:
    """Modules and levels that φ does not depend on are left out."""
    n, modules = diagram.n, diagram.modules
    if modules[-1].root <= TRUE:
        nodes, none = np.array(((0, 0, 0), (0, 1, 1)), np.int32), np.empty(0, np.int32)
        return Layout(n, nodes, modules[-1].root, np.full(1, 2, np.int32), none, none, none)
    sizes = [len(module.level) - 2 for module in modules]
    variables: list[int] = []
    module_of: list[int] = []
    # Per module: its first level, and how far its nodes' numbers move.
    shifts, size = [], sum(sizes)
    for j in reversed(range(len(modules))):
        size -= sizes[j]
        shifts.append((len(variables), size))
        variables += modules[j].variables
        module_of += [j] * len(modules[j].variables)
    moves = np.array(shifts[::-1], np.int32).repeat(sizes, axis=0)
    nodes = np.empty((len(moves) + 2, 3), np.int32)
    nodes[:2] = (len(variables), FALSE, FALSE), (len(variables), TRUE, TRUE)
    np.concatenate([module.level[2:] for module in modules], out=nodes[2:, LEVEL])
    np.concatenate([module.low[2:] for module in modules], out=nodes[2:, LOW])
    np.concatenate([module.high[2:] for module in modules], out=nodes[2:, HIGH])
    nodes[2:, LEVEL] += moves[:, 0]
    nodes[2:, LOW:] += (nodes[2:, LOW:] > TRUE) * moves[:, 1:]

    widths = np.bincount(nodes[:, LEVEL]).tolist()
    owners, kept = {len(modules) - 1: TOP}, []
    for level, variable in enumerate(variables):
        if widths[level] and module_of[level] in owners:
            if variable >= n:
                owners[variable - n] = len(kept)
            kept.append(level)
    if len(kept) < len(variables) or (nodes[1:, LEVEL] > nodes[:-1, LEVEL]).any():
        nodes = _sorted(nodes, kept)
    starts, roots = [len(nodes)], {}
    for level in kept:
        roots.setdefault(module_of[level], starts[-1] - 1)
        starts.append(starts[-1] - widths[level])
    tested = [variables[level] for level in kept]
    source, owner, module_root = np.array(
        (
            [len(nodes) + each if each < n else roots[each - n] for each in tested],
            [owners[module_of[level]] for level in kept],
            [roots[module_of[level]] for level in kept],
        ),
        np.int32,
    )
    return Layout(n, nodes, len(nodes) - 1, np.array(starts, np.int32), source, owner, module_root)


def _sorted(nodes: np.ndarray, kept: list[int]) -> np.ndarray:
    """The nodes of the `kept` levels, the deepest first."""
    new_levels = np.full(nodes[0, LEVEL] + 1, -1, np.int32)
    new_levels[[*kept, -1]] = np.arange(len(kept) + 1)
    levels = new_levels[nodes[:, LEVEL]]
    order = np.argsort(-levels, kind="stable")[: np.count_nonzero(levels >= 0)]
    number = np.empty(len(nodes), np.int32)
    number[order] = np.arange(len(order))
    return np.column_stack((levels[order], number[nodes[order, LOW:]]))


def upright(layout: Layout) -> Layout:
    """The same φ, with each inner module negated if it is 0 where all components work.

    Then φ is monotone exactly if every module is.
    """
    nodes, size = layout.nodes, layout.size
    source = layout.source.tolist()
    negated = np.zeros(size + layout.n, bool)
    for root in sorted(node for node in source if node < size):
        node = root
        while node > TRUE:
            node = nodes.item(node, LOW if negated[source[nodes.item(node, LEVEL)]] else HIGH)
        negated[root] = node == FALSE
    if not negated.any():
        return layout
    nodes = nodes.copy()
    levels, children = nodes[2:, LEVEL], nodes[2:, LOW:]
    children ^= (children <= TRUE) & negated[layout.module_root][levels, None]
    swapped = negated[layout.source][levels]
    children[swapped] = children[swapped, ::-1]
    return replace(layout, nodes=nodes)


def complemented(diagram: ModularDiagram) -> ModularDiagram:
    """Not φ."""
    return ModularDiagram(diagram.n, (*diagram.modules[:-1], negated(diagram.modules[-1])))


def negated(diagram: Diagram) -> Diagram:
    """The diagram with its constants exchanged."""
    low, high = (child ^ (child <= TRUE) for child in (diagram.low, diagram.high))
    low[:2] = high[:2] = FALSE, TRUE
    return replace(diagram, low=low, high=high, root=diagram.root ^ (diagram.root <= TRUE))
