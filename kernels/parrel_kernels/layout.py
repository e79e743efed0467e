"""Where the entries of a truth vector lie, and the masks that follow from it, on any device.

Entry k is bit k % 64 of word k // 64, and component i of n is bit n − 1 − i of k. So index bits
0 to 5 choose a place inside a word, and the others a word. Unused bits of a short vector are zero.
"""

from collections.abc import Sequence

WORD_BITS = 6
"""The index bits that lie inside a word."""
IN_WORD = tuple(sum(1 << k for k in range(64) if k >> bit & 1) for bit in range(WORD_BITS))
"""For each of them, the entries of a word that have it set."""


def word_count(n: int) -> int:
    """The length of a vector of n components."""
    return 1 << max(0, n - WORD_BITS)


def valid_bits(n: int) -> int:
    """The bits of each word that a vector of n components uses."""
    return (1 << (1 << min(n, WORD_BITS))) - 1


def pair_table(*pairs: tuple[int, int]) -> int:
    """The function of two bits that is 1 on `pairs`; its value at (a, b) is bit 2a + b."""
    return sum(1 << (2 * a + b) for a, b in pairs)


def source_index(k: int, fixed: int, values: int) -> int:
    """The index whose `fixed` bits are those of `values`, and whose other bits spell k."""
    for bit in range(fixed.bit_length()):
        if fixed >> bit & 1:
            k += k & -(1 << bit)
    return k | values


def compress_steps(fixed: int) -> tuple[int, list[tuple[int, int]]]:
    """How to pack the entries of a word whose `fixed` index bits are 0 into its low end.

    Mask the word with the first result. Then, for each (mask, shift) in turn, move the bits under
    the mask down by the shift.
    """
    places = [k for k in range(64) if not k & fixed]
    kept, steps = sum(1 << k for k in places), []
    free = [bit for bit in range(WORD_BITS) if not fixed >> bit & 1]
    for target, bit in enumerate(free):
        if shift := (1 << bit) - (1 << target):
            steps.append((sum(1 << k for k in places if k >> bit & 1), shift))
            places = [k - shift if k >> bit & 1 else k for k in places]
    return kept, steps


def offsets(steps: Sequence[int]) -> list[int]:
    """Σ steps[i]·x_i for every state of these components, in the order of a truth vector."""
    sums = [0]
    for step in reversed(steps):
        sums += [offset + step for offset in sums]
    return sums


def offset_classes(steps: Sequence[int]) -> dict[int, int]:
    """For each Σ steps[i]·x_i over the components inside a word, the entries that have it."""
    masks: dict[int, int] = {}
    for place, offset in enumerate(offsets(steps[-WORD_BITS:])):
        masks[offset] = masks.get(offset, 0) | 1 << place
    return masks
