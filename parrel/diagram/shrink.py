"""Reordering a finished diagram, for when it will be evaluated many times."""

from __future__ import annotations

from dataclasses import replace

from parrel.backend.dispatch import Backend
from parrel.diagram.form import ModularDiagram
from parrel.diagram.sifting import Sifter


def shrink(diagram: ModularDiagram, backend: Backend, effort: int) -> ModularDiagram:
    """The same function in no more nodes, after about `effort` node operations."""
    modules = list(diagram.modules)
    for at, module in enumerate(modules):
        if module.size > len(module.variables) + 2 and module.root > 1:
            sifter = Sifter(module, [module.root], backend)
            size = module.size + 1
            while sifter.size < size:
                size = sifter.size
                sifter.sift(effort * module.size // diagram.size, 1.2)
            modules[at] = sifter.result()[0]
    return replace(diagram, modules=tuple(modules))
