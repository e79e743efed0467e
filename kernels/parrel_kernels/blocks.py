"""The block of states over which a program of multiplexers keeps a row for each of its steps."""

from parrel_kernels.layout import WORD_BITS

_MAX_ROW_BYTES = 1 << 26
_FEWEST_VARIABLES = 9


def block_variables(most: int, steps: int) -> int:
    """How many variables vary in a block: `most`, unless the rows would take too much memory."""
    words = _MAX_ROW_BYTES // (8 * steps + 8)
    return min(most, max(_FEWEST_VARIABLES, words.bit_length() - 1 + WORD_BITS))
