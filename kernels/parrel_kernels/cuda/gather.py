"""The strided gather behind every derivative.

Entry k of the result comes from two entries of the vector. Their indices have the bits of k in the
places that are not fixed, and those of `before` or of `after` in the fixed places.
"""

from parrel_kernels.cuda._launch import THREADS, WARP, empty, sweep
from parrel_kernels.layout import valid_bits, word_count
from parrel_kernels.runner import Array, Runner


def gather(
    words: Array, n: int, fixed: int, before: int, after: int, table: int, run: Runner
) -> Array:
    """A new vector of table(entry at `before`, entry at `after`), over the bits not in `fixed`."""
    left = n - fixed.bit_count()
    out = empty(word_count(left))
    if left == n - 1 and before != after and len(out) > 1:
        swapped = table & 0b1001 | table >> 1 & 0b0010 | table << 1 & 0b0100
        plan = fixed.bit_length() - 1, table if before else swapped
        sweep("gather.gather_pairs", len(out) // 2, 4, THREADS, run, out, words, len(words), *plan)
    else:
        parts = 1 << (fixed & 63).bit_count()
        arguments = out, words, len(words), fixed, before, after, table, valid_bits(left)
        per_block = THREADS // min(parts, WARP)
        sweep("gather.gather_any", len(out), 2 * parts, per_block, run, *arguments)
    return out


def dual(words: Array, n: int, run: Runner) -> Array:
    """The vector of not φ(not x): reversed and inverted."""
    out, unused = empty(len(words)), 64 - valid_bits(n).bit_length()
    sweep("gather.reverse_words", len(out), 1, THREADS, run, out, words, len(words), unused)
    return out
