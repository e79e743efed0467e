"""The upper neighbours of an entry: those whose index has one more bit set."""

from typing import Any

from parrel_kernels.cpu._lines import LANES, shuffle, spread
from parrel_kernels.cpu._tiles import SET
from parrel_kernels.jit import inlined
from parrel_kernels.layout import WORD_BITS

# A lane that has the bit already takes a zero from the second line.
_UP_0, _UP_1, _UP_2 = (
    shuffle([k + LANES if k & step else k + step for k in range(LANES)]) for step in (1, 2, 4)
)


@inlined
def below_one(line: Any) -> Any:
    """The entries with an upper neighbour in this line that is 1."""
    zero = spread(0)
    below = _UP_0(line, zero) | _UP_1(line, zero) | _UP_2(line, zero)
    for bit in range(WORD_BITS):
        below = below | (line & spread(SET[bit])) >> spread(1 << bit)
    return below


@inlined
def close_line(line: Any) -> Any:
    """The downward closure of one line."""
    for bit in range(WORD_BITS):
        line = line | (line & spread(SET[bit])) >> spread(1 << bit)
    zero = spread(0)
    line = line | _UP_0(line, zero)
    line = line | _UP_1(line, zero)
    return line | _UP_2(line, zero)
