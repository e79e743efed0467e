"""`Prepared`: what is derived from a diagram once, and kept for later calls."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

from parrel.backend.dispatch import Backend
from parrel.diagram.coherence import is_monotone
from parrel.diagram.form import ModularDiagram
from parrel.diagram.layout import lay_out, upright
from parrel.diagram.unions import Unions, WorkLimitError, cut_unions

MAX_UNION_WORK = 1 << 28

T = TypeVar("T")


class Prepared:
    """Nothing here depends on the back end or on earlier calls.

    So threads need no lock: at worst, two of them derive the same thing.
    """

    def __init__(self, diagram: ModularDiagram) -> None:
        self._diagram = diagram
        self._kept: dict[Hashable, Any] = {}
        self.layout = lay_out(diagram) if diagram.known_coherent else upright(lay_out(diagram))

    def keep(self, key: Hashable, derive: Callable[[], T]) -> T:
        if key not in self._kept:
            self._kept[key] = derive()
        return self._kept[key]

    def is_coherent(self, backend: Backend) -> bool:
        return self._diagram.known_coherent or self.keep(
            "coherent", lambda: is_monotone(self.layout, backend)
        )

    def unions(self, backend: Backend, limited: bool) -> list[Unions]:
        """The diagrams of Fussell-Vesely, for a coherent system."""
        if limited and "refusal" in self._kept and "unions" not in self._kept:
            raise WorkLimitError(self._kept["refusal"])
        work = MAX_UNION_WORK if limited else math.inf
        try:
            return self.keep("unions", lambda: cut_unions(self.layout, backend, work))
        except WorkLimitError as error:
            self._kept["refusal"] = str(error)
            raise
