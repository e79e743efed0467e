"""Operations on packed truth vectors. Each checks the memory that it needs, and returns a new one.

Arguments are on the back end's device, and have been checked by the caller.
"""

from collections.abc import Callable, Iterator, Mapping

import numpy as np

from parrel.backend.dispatch import Backend, to_host
from parrel.model.structure import Op
from parrel_kernels.layout import WORD_BITS, pair_table, valid_bits, word_count
from parrel_kernels.runner import Array

# One call of an array function: a huge page, and far from the 32-bit indices inside CuPy's.
_PIECE_WORDS = 1 << 18
_SEARCHED_WORDS, _LISTED_WORDS = 1 << 20, 1 << 12
_UFUNCS = {Op.AND: "bitwise_and", Op.OR: "bitwise_or", Op.XOR: "bitwise_xor"}
_ADVICE = "free some memory, or raise the budget"


def require_vector(n: int, what: str, backend: Backend) -> None:
    """Refuse if one more vector of n components would not fit."""
    backend.require(8 * word_count(n), f"{what} over {n} components", _ADVICE)


def pack(bits: Array, backend: Backend) -> Array:
    """The words of a one-dimensional bool array, whose length is a power of two."""
    n, xp = len(bits).bit_length() - 1, backend.xp
    require_vector(n, "a truth vector", backend)

    def write(piece: slice) -> None:
        packed = xp.packbits(bits[64 * piece.start : 64 * piece.stop], bitorder="little")
        words[piece].view(np.uint8)[: len(packed)] = packed

    with backend.active():
        words = xp.zeros(word_count(n), np.uint64)
        _in_pieces(write, len(words), "packing", backend)
    return words


def unpack(words: Array, n: int, backend: Backend) -> Array:
    """One bool for each state."""
    backend.require(1 << n, f"one bool for each state of {n} components", _ADVICE)

    def write(piece: slice) -> None:
        unpacked = backend.xp.unpackbits(words[piece].view(np.uint8), bitorder="little")
        bits[64 * piece.start : 64 * piece.stop] = unpacked[: len(bits)].view(bool)

    with backend.active():
        bits = backend.xp.empty(1 << n, bool)
        _in_pieces(write, len(words), "unpacking", backend)
    return bits


def combine(op: Op, a: Array, b: Array, backend: Backend) -> Array:
    """AND, OR or XOR of two vectors of one size."""
    backend.require(a.nbytes, f"the {op.value} of two truth vectors", _ADVICE)
    function = getattr(backend.xp, _UFUNCS[op])
    with backend.active():
        out = backend.xp.empty(len(a), np.uint64)
        _in_pieces(lambda at: function(a[at], b[at], out=out[at]), len(a), "combining", backend)
    return out


def invert(words: Array, n: int, backend: Backend) -> Array:
    """Not φ."""
    require_vector(n, "the negation of a truth vector", backend)
    flip, used = backend.xp.bitwise_xor, np.uint64(valid_bits(n))
    with backend.active():
        out = backend.xp.empty(len(words), np.uint64)
        _in_pieces(lambda at: flip(words[at], used, out=out[at]), len(words), "negating", backend)
    return out


def dual(words: Array, n: int, backend: Backend) -> Array:
    """Not φ(not x), whose cut sets are the path sets of φ."""
    require_vector(n, "the dual of a truth vector", backend)
    return backend.kernels.gather.dual(words, n, backend.runner("taking the dual"))


def derivative(
    words: Array,
    n: int,
    changes: Mapping[int, tuple[int, int]],
    system: tuple[int, int],
    backend: Backend,
) -> Array:
    """1 where φ makes the change `system` as the components make theirs; over the others."""
    return _gather(words, n, changes, pair_table(system), backend)


def difference(words: Array, n: int, component: int, backend: Backend) -> Array:
    """The Boolean difference, over the other components."""
    return _gather(words, n, {component: (1, 0)}, pair_table((1, 0), (0, 1)), backend)


def count(words: Array, n: int, backend: Backend) -> int:
    """The number of ones."""
    return int(backend.kernels.counts.count(words, n, backend.runner("counting states")))


def nonzero_words(words: Array, backend: Backend) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """The indices and values of the words that hold a one, on the host, a short run at a time."""
    for first in range(0, len(words), _SEARCHED_WORDS):
        with backend.active():
            piece = words[first : first + _SEARCHED_WORDS]
            found = backend.xp.flatnonzero(piece != 0)
            indices, values = first + to_host(found).astype(np.int64), to_host(piece[found])
        for start in range(0, len(indices), _LISTED_WORDS):
            yield indices[start : start + _LISTED_WORDS], values[start : start + _LISTED_WORDS]


def ones(words: Array, backend: Backend) -> Iterator[int]:
    """The index of every one, rising."""
    for indices, values in nonzero_words(words, backend):
        places = np.flatnonzero(np.unpackbits(values.view(np.uint8), bitorder="little").view(bool))
        yield from (indices[places >> WORD_BITS] << WORD_BITS | places & 63).tolist()


def _gather(
    words: Array, n: int, changes: Mapping[int, tuple[int, int]], table: int, backend: Backend
) -> Array:
    require_vector(n - len(changes), "a derivative", backend)
    strides = {1 << (n - 1 - int(component)): change for component, change in changes.items()}
    before, after = (sum(at for at, change in strides.items() if change[side]) for side in (0, 1))
    run = backend.runner("taking a derivative")
    return backend.kernels.gather.gather(words, n, sum(strides), before, after, table, run)


def _in_pieces(task: Callable[[slice], object], size: int, label: str, backend: Backend) -> None:
    def chunk_task(chunk: int, worker: int) -> None:
        task(slice(chunk * _PIECE_WORDS, (chunk + 1) * _PIECE_WORDS))

    backend.runner(label)(chunk_task, -(-size // _PIECE_WORDS))
