"""`Prepared`: what is derived from a diagram once, and kept for later calls."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

from parrel.backend.dispatch import Backend
from parrel.diagram.coherence import is_monotone
from parrel.diagram.form import ModularDiagram
from parrel.diagram.layout import Layout, lay_out, upright
from parrel.diagram.sums import Summation
from parrel.diagram.unions import WHAT, Unions, cut_unions
from parrel.diagram.wanted import wanted_for
from parrel.engine import Need
from parrel.errors import LimitError

MAX_UNION_WORK = 1 << 27
# The work for Fussell-Vesely grows about as the square of the diagram, so past this many steps it
# pays to reorder the diagram first, and to use threads.
_QUICK_UNION_WORK = 1 << 17
_SHRINK_EFFORT = 1 << 29
_UNION_PARTS = 32

T = TypeVar("T")


class Prepared:
    """Nothing here depends on the back end or on earlier calls.

    So threads need no lock: at worst, two of them derive the same thing.
    """

    def __init__(self, diagram: ModularDiagram) -> None:
        self._diagram = diagram
        self._kept: dict[Hashable, Any] = {}
        self.layout = _layout_of(diagram)

    def keep(self, key: Hashable, derive: Callable[[], T]) -> T:
        if key not in self._kept:
            self._kept[key] = derive()
        return self._kept[key]

    def is_coherent(self, backend: Backend) -> bool:
        return self._diagram.known_coherent or self.keep(
            "coherent", lambda: is_monotone(self.layout, backend)
        )

    def summation(self, needs: Need, backend: Backend, limited: bool) -> Summation:
        if (found := self._kept.get(needs)) is None:
            wanted = wanted_for(needs, bool(needs) and self.is_coherent(backend))
            layout, unions = self.layout, Unions([], None)
            if wanted.unions:
                layout, unions = self._unions(backend, limited)
            found = self._kept[needs] = self.keep(wanted, lambda: Summation(layout, wanted, unions))
        return found

    def _unions(self, backend: Backend, limited: bool) -> tuple[Layout, Unions]:
        """The diagrams of Fussell-Vesely of a coherent system, with the layout they belong to."""
        if "unions" in self._kept:
            return self._kept["unions"]
        layout, unions = self.layout, None
        if "shrunk" not in self._kept:
            unions = cut_unions(layout, backend, _QUICK_UNION_WORK, 1)
        if unions is None and not (limited and "refused" in self._kept):
            layout = self.keep("shrunk", lambda: self._shrunk(backend))
            work = MAX_UNION_WORK if limited else math.inf
            unions = cut_unions(layout, backend, work, _UNION_PARTS)
        if unions is None:
            self._kept["refused"] = True
            raise LimitError(
                f"{WHAT} needs over {MAX_UNION_WORK:,} steps; to lift that limit, ask for it by "
                "name: --measures fussell_vesely"
            )
        return self.keep("unions", lambda: (layout, unions))

    def _shrunk(self, backend: Backend) -> Layout:
        from parrel.diagram.shrink import shrink

        return _layout_of(shrink(self._diagram, backend.host, _SHRINK_EFFORT))


def _layout_of(diagram: ModularDiagram) -> Layout:
    return lay_out(diagram) if diagram.known_coherent else upright(lay_out(diagram))
