"""The parallel procedure as NumPy alone would do it, on one bool per state."""

from typing import Any

import numpy as np

from parrel.baseline.states import bits_of, pairs_of, probability


def bool_birnbaum(vector: Any, q: Any) -> np.ndarray:
    """Pr{D_i} − Pr{E_i} for every component, from strided views of the truth vector."""
    bits, names = bits_of(vector)
    pairs = pairs_of(q, names)
    values = []
    for i in range(len(names)):
        # NumPy is slow over short runs, so up to eight bools move as one integer.
        runs = bits.view(f"u{min(len(bits) >> i + 1, 8)}").reshape(1 << i, 2, -1)
        failed, working = (np.ascontiguousarray(runs[:, a]).view(np.int8) for a in (0, 1))
        values.append(probability(working - failed, pairs[:i] + pairs[i + 1 :]))
    return np.array(values)
