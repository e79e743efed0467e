"""Tabulating a user's function, a chunk of states at a time, in the calling thread."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from parrel.backend.dispatch import Backend, to_host
from parrel.backend.progress import stage
from parrel.errors import InputError
from parrel.model.structure import Function
from parrel_kernels.runner import Array

_CHUNK_VARIABLES = 14
# A copy to a GPU has a fixed cost, so that many chunks travel together.
_BATCH_VARIABLES = 22
# Columns a power of two apart would evict each other from the cache while a row is read.
_GAP = 64


def tabulate(
    box: Function, order: Sequence[int], free: int, prefix: int, backend: Backend
) -> Array:
    """The slab in which all but the last `free` components of `order` spell `prefix`."""
    inner, batch = min(free, _CHUNK_VARIABLES), min(free, _BATCH_VARIABLES)
    # A component's states lie together, which makes NumPy's work on columns contiguous.
    columns = np.zeros((box.n, (1 << inner) + _GAP), np.bool_)
    for bit in range(inner):
        columns[order[-1 - bit], : 1 << inner].reshape(-1, 2, 1 << bit)[:, 1] = True
    outer = list(order[: box.n - inner])
    shifts = np.arange(len(outer))[::-1]
    works = np.zeros(max(64, 1 << batch), np.bool_)
    chunks, per_batch = 1 << (free - inner), 1 << (batch - inner)
    with backend.active():
        words = backend.xp.empty(len(works) // 64 << (free - batch), np.uint64)
    with stage("calling the function", chunks) as advance:
        for chunk in range(chunks):
            # The function may keep or change what it is given.
            states = columns.copy()[:, : 1 << inner]
            states[outer] = ((prefix * chunks + chunk) >> shifts & 1).astype(np.bool_)[:, None]
            done, place = divmod(chunk, per_batch)
            answer = _checked(box.function(states.T), 1 << inner, box.n)
            works[place << inner : (place + 1) << inner] = answer
            if place == per_batch - 1:
                packed = np.packbits(works, bitorder="little").view(np.uint64)
                with backend.active():
                    words[done * len(packed) : (done + 1) * len(packed)] = backend.to_device(packed)
            advance(chunk + 1)
    return words


def _checked(answer: Any, states: int, n: int) -> np.ndarray:
    rule = f"given states of shape ({states}, {n}), the function must return {states} booleans"
    try:
        array = to_host(answer)
    except (TypeError, ValueError) as error:
        raise InputError(f"{rule}, but what it returned is not an array ({error})") from error
    if array.shape != (states,):
        got = f"shape {array.shape}" if array.shape else f"one {type(answer).__name__}"
        raise InputError(
            f"{rule}, but it returned {got}; a row is a state, so take component i as x[:, i] "
            "and reduce with axis=1"
        )
    if array.dtype != np.bool_:
        raise InputError(
            f"{rule}, but it returned {array.dtype} values; end it with a comparison, such as "
            "flow >= demand"
        )
    if hasattr(answer, "mask") and np.ma.is_masked(answer):
        raise InputError(f"{rule}, but some that it returned are masked; fill them in")
    return array
