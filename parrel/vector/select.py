"""The vector engine for a structure: over its whole vector where that fits, else over slabs."""

import itertools
from collections.abc import Callable

import numpy as np

from parrel.backend.cluster import Cluster
from parrel.backend.dispatch import Backend, to_host
from parrel.engine import Engine
from parrel.model.structure import Circuit, Function, Network, Structure
from parrel.vector.build import build_words, bytes_to_build, known_coherent
from parrel.vector.engine import VectorEngine
from parrel.vector.passes import Slabs
from parrel.vector.slabs import SlabEngine
from parrel_kernels.layout import word_count
from parrel_kernels.runner import Array


def vector_engine(
    structure: Structure,
    backend: Backend,
    *,
    cluster: Cluster | None = None,
    folded: Callable[[], Engine] | None = None,
) -> Engine:
    """`folded` gives the structure's diagram engine, for the questions that slabs cannot answer."""
    coherent = known_coherent(structure)
    worth_sharing = (
        cluster is not None
        and isinstance(structure, Circuit | Network)
        and structure.n > backend.kernels.build.SLAB_VARIABLES
    )
    # A derivative or a closure needs room for a second vector.
    if worth_sharing or not backend.fits(2 * bytes_to_build(structure, backend)):
        return SlabEngine(Slabs.of(structure, backend, cluster), folded, known_coherent=coherent)
    if cluster is not None and isinstance(structure, Function):
        words = _gathered(Slabs.of(structure, backend, cluster))
    else:
        words = build_words(structure, backend)
    return VectorEngine(words, structure.n, backend, known_coherent=coherent)


def _gathered(slabs: Slabs) -> Array:
    """The whole vector. A black box's answers are worth sending, to ask it only once."""
    backend, starts = slabs.backend, itertools.count(0, word_count(slabs.free))
    with backend.active():
        words = backend.xp.empty(word_count(slabs.source.n), np.uint64)

    def place(slab: np.ndarray) -> None:
        with backend.active():
            words[next(starts) :][: len(slab)] = backend.to_device(slab)

    slabs.each(lambda slab, _: to_host(slab), place, slabs.leading, "calling the function")
    return words
