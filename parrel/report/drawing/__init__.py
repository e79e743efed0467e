"""A system's structure as SVG, where it is small enough to read."""

from collections.abc import Sequence

import numpy as np

from parrel.model.model import Component
from parrel.model.structure import Circuit, Network, Structure
from parrel.report.drawing.blocks import block_diagram
from parrel.report.drawing.network import network_map
from parrel.report.drawing.shapes import Drawing, parts_of
from parrel.report.drawing.tree import gate_tree


def draw_structure(
    structure: Structure, components: Sequence[Component], importance: np.ndarray
) -> Drawing | None:
    """Components are shaded by `importance`. None for a table, a black box or a large system."""
    parts = parts_of(components, importance)
    if isinstance(structure, Network):
        return network_map(structure, parts)
    if isinstance(structure, Circuit):
        blocks = None if structure.fails else block_diagram(structure, parts)
        return blocks or gate_tree(structure, parts)
    return None
