"""The straight-line program that the scenario kernels run, once for each scenario."""

from typing import NamedTuple

import numpy as np

ZERO, ONE = 0, 1
FIRST_INPUT = 2


class Program(NamedTuple):
    """Steps over numbered float64 slots. Its arrays are C-contiguous int32, on the host.

    At the start, slot 0 holds 0, slot 1 holds 1, slot 2 + 2i holds q_i and slot 3 + 2i holds p_i.
    No step writes these. Every other slot is written before it is read, and may be written again.
    """

    steps: np.ndarray
    """Rows (t, a, b, c, d), run in order: slot[t] = slot[a]·slot[b] + slot[c]·slot[d].

    There may be none, and t may be among its own operands.
    """
    slots: int
    outputs: np.ndarray
    """The slot that holds each result after the last step; any slot, and any number of times."""
