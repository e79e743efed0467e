"""Where a program keeps its values: the busiest in shared memory, the rest in global memory."""

import numpy as np

INTERPRETER_THREADS = 128
"""In a block, as in build.cu and scenarios.cu."""
MAX_SCRATCH_BYTES = 1 << 28
"""Of global memory for slots. A program with more slots runs on fewer threads."""


def ranks_by_use(uses: np.ndarray, slots: int) -> np.ndarray:
    """A new number for each slot, with 0 for the one that occurs most often in `uses`."""
    busiest_first = np.argsort(-np.bincount(uses.ravel(), minlength=slots), kind="stable")
    ranks = np.empty(slots, np.int32)
    ranks[busiest_first] = np.arange(slots)
    return ranks
