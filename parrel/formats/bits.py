"""Truth vectors written as text, such as `00000111`."""

import re

import numpy as np

from parrel.errors import InputError


def parse_bits(text: str) -> tuple[np.ndarray, int]:
    """The words of the vector, and n. Spaces, commas and underscores may group the digits."""
    if odd := re.search(r"[^01\s_,]", text):
        raise InputError(
            f"a truth vector holds only 0 and 1, but character {odd.start() + 1} is {odd[0]!r}"
        )
    digits = re.sub(r"[^01]+", "", text)
    size = len(digits)
    if size == 0 or size & (size - 1):
        raise InputError(
            f"a truth vector has 2^n entries (1, 2, 4, 8, …), but this one has {size:,}"
        )
    return packed(np.frombuffer(digits.encode(), np.uint8) == ord("1")), size.bit_length() - 1


def packed(bits: np.ndarray) -> np.ndarray:
    """Booleans as words; the unused bits of a short vector are zero."""
    octets = np.packbits(bits, bitorder="little")
    return np.pad(octets, (0, -len(octets) % 8)).view("<u8").astype(np.uint64, copy=False)


def bits_text(words: np.ndarray, n: int) -> str:
    """The text that `parse_bits` reads."""
    bits = np.unpackbits(np.ascontiguousarray(words, "<u8").view(np.uint8), bitorder="little")
    return (bits[: 1 << n] + np.uint8(ord("0"))).tobytes().decode()
