"""The folded form: reduced ordered decision diagrams in flat arrays."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

FALSE, TRUE = 0, 1


@dataclass(frozen=True, eq=False)
class Diagram:
    """One function, with 1 for "works" in its value and in its variables.

    Nodes 0 and 1 are the constants; they are their own children, on level `len(variables)`. The
    root reaches every other node, and a node's children come before it. The arrays are int32.
    """

    variables: tuple[int, ...]
    """The variable tested on each level, the root's side first. A level may have no node."""
    level: np.ndarray
    low: np.ndarray
    """The child where the variable has failed."""
    high: np.ndarray
    """The child where it works."""
    root: int

    @property
    def size(self) -> int:
        return len(self.level)


@dataclass(frozen=True, eq=False)
class ModularDiagram:
    """A structure function as a tree of modules, each after those inside it; the last is φ.

    Variable i < n is a component, and n + j is module j. Each occurs in one module at most; a
    component that occurs in none is irrelevant. Only the last module may be constant.
    """

    n: int
    modules: tuple[Diagram, ...]
    known_coherent: bool = False
    """Whether every module is known to be monotone; False proves nothing."""

    @cached_property
    def size(self) -> int:
        return sum(module.size for module in self.modules)
