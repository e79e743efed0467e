"""The vector engine for a structure: over its whole vector where that fits, else over slabs."""

from collections.abc import Callable

from parrel.backend.cluster import Cluster
from parrel.backend.dispatch import Backend
from parrel.engine import Engine
from parrel.model.structure import Structure, Table
from parrel.vector.build import build_words, bytes_to_build, known_coherent
from parrel.vector.engine import VectorEngine
from parrel.vector.passes import Slabs
from parrel.vector.slabs import SlabEngine


def vector_engine(
    structure: Structure,
    backend: Backend,
    *,
    cluster: Cluster | None = None,
    folded: Callable[[], Engine] | None = None,
) -> Engine:
    """`folded` gives the structure's diagram engine, for the questions that slabs cannot answer."""
    shared = (
        cluster is not None
        and not isinstance(structure, Table)
        and structure.n > backend.kernels.build.SLAB_VARIABLES
    )
    coherent = known_coherent(structure)
    # A derivative or a closure needs room for a second vector.
    if not shared and backend.fits(2 * bytes_to_build(structure, backend)):
        words = build_words(structure, backend)
        return VectorEngine(words, structure.n, backend, known_coherent=coherent)
    return SlabEngine(Slabs.of(structure, backend, cluster), folded, known_coherent=coherent)
