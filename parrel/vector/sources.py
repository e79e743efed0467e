"""What slabs are built from: a structure, or a derivative or the complement of one."""

from __future__ import annotations

import functools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from parrel.backend.dispatch import Backend
from parrel.model.structure import Op, Structure
from parrel.vector.build import SlabBuilder, slab_builder
from parrel.vector.operations import combine, invert
from parrel_kernels.runner import Array


@dataclass(frozen=True, eq=False)
class Derived:
    """True where `base` takes a given value in each of some states of its `changed` components."""

    base: Source
    changed: tuple[int, ...]
    cases: tuple[tuple[int, int], ...]
    """The state, with the first of `changed` as its highest bit, and the value."""

    @property
    def n(self) -> int:
        return self.base.n - len(self.changed)


Source: TypeAlias = Structure | Derived


def derivative_of(
    source: Source, changes: Mapping[int, tuple[int, int]], system: tuple[int, int]
) -> Derived:
    before = after = 0
    for first, second in changes.values():
        before, after = 2 * before + first, 2 * after + second
    return Derived(source, tuple(changes), ((before, system[0]), (after, system[1])))


def complement_of(source: Source) -> Derived:
    return Derived(source, (), ((0, 0),))


def structure_of(source: Source) -> Structure:
    return structure_of(source.base) if isinstance(source, Derived) else source


def builder_of(source: Source, fixed: Sequence[int], backend: Backend) -> SlabBuilder:
    if not isinstance(source, Derived):
        return slab_builder(source, fixed, backend)
    kept = [component for component in range(source.base.n) if component not in source.changed]
    base = builder_of(source.base, [*source.changed, *(kept[i] for i in fixed)], backend)
    cases = [(state << len(fixed), value) for state, value in source.cases]
    return functools.partial(_in_every_case, base, cases, source.n - len(fixed))


def _in_every_case(
    base: SlabBuilder, cases: list[tuple[int, int]], free: int, prefix: int, backend: Backend
) -> Array:
    def holds(state: int, value: int) -> Array:
        words = base(state | prefix, backend)
        return words if value else invert(words, free, backend)

    slabs = (holds(*case) for case in cases)
    return functools.reduce(lambda a, b: combine(Op.AND, a, b, backend), slabs)
