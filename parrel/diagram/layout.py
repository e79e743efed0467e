"""`Layout`: all modules of a diagram in one array of nodes, so that no pass loops over modules."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from parrel.backend.dispatch import Backend
from parrel.diagram.form import FALSE, TRUE, Diagram, ModularDiagram
from parrel.diagram.store import NodeStore
from parrel_kernels.host.layout import MODULE_ROOT, OWNER, SOURCE, START, merge
from parrel_kernels.host.store import HIGH, LEVEL, LOW


class Layout(NamedTuple):
    """Each module has a run of levels, before those of the modules inside it.

    Every level has a node, and the modules share the constants. The arrays are int32.
    """

    n: int
    size: int
    levels: int
    root: int
    nodes: np.ndarray
    """A row (level, low, high) per node, the deepest first."""
    table: np.ndarray
    """The next four properties, as kernels take them."""

    @property
    def source(self) -> np.ndarray:
        """What each level tests: a module by its root, or component i as `size` + i."""
        return self.table[SOURCE, :-1]

    @property
    def owner(self) -> np.ndarray:
        """For each level, the level that tests its module, or −1."""
        return self.table[OWNER, :-1]

    @property
    def module_root(self) -> np.ndarray:
        """For each level, the root of its module."""
        return self.table[MODULE_ROOT, :-1]

    @property
    def starts(self) -> np.ndarray:
        """The nodes of level l run from `starts[l + 1]` up to `starts[l]`."""
        return self.table[START]

    @property
    def component_levels(self) -> np.ndarray:
        """The level of each component; `levels` for an irrelevant one."""
        levels = np.full(self.size + self.n, self.levels, np.int32)
        levels[self.source] = np.arange(self.levels)
        return levels[self.size :]

    def stored(self, backend: Backend, what: str) -> NodeStore:
        """A new store that holds these nodes under the same numbers."""
        store = NodeStore(self.levels, backend, what=what)
        steps = self.nodes[2:, (LEVEL, HIGH, LOW)]
        steps[:, 0] = ~steps[:, 0]
        store.execute((FALSE, TRUE), steps)
        return store


def lay_out(diagram: ModularDiagram) -> Layout:
    """Modules and levels that φ does not depend on are left out."""
    modules = diagram.modules
    variables: list[int] = []
    node_bounds, variable_bounds = [0], [0]
    for module in modules:
        variables += module.variables
        node_bounds.append(node_bounds[-1] + len(module.level))
        variable_bounds.append(len(variables))
    rows = [m.level for m in modules] + [m.low for m in modules] + [m.high for m in modules]
    nodes = np.empty((node_bounds[-1], 3), np.int32)
    table = np.empty((4, len(variables) + 1), np.int32)
    size, levels = merge(
        np.concatenate(rows).reshape(3, -1),
        np.array(variables, np.int32),
        np.array((node_bounds, variable_bounds), np.int32),
        diagram.n,
        np.zeros((3, len(variables) + len(modules)), np.int32),
        nodes,
        table,
    )
    root = size - 1 if levels else modules[-1].root
    table = np.ascontiguousarray(table[:, : levels + 1])
    return Layout(diagram.n, size, levels, root, nodes[:size], table)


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
    return layout._replace(nodes=nodes)


def complemented(diagram: ModularDiagram) -> ModularDiagram:
    """Not φ."""
    return ModularDiagram(diagram.n, (*diagram.modules[:-1], negated(diagram.modules[-1])))


def negated(diagram: Diagram) -> Diagram:
    """The diagram with its constants exchanged."""
    low, high = (child ^ (child <= TRUE) for child in (diagram.low, diagram.high))
    low[:2] = high[:2] = FALSE, TRUE
    return replace(diagram, low=low, high=high, root=diagram.root ^ (diagram.root <= TRUE))
