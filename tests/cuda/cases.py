"""Inputs for kernels, and calling one on either device."""

import numpy as np

from parrel.backend.dispatch import Backend, to_host
from parrel_kernels.layout import valid_bits, word_count
from tests.support import assert_exact

CPU = Backend()


def random_words(n, ands=1):
    """Words with one entry in 2^ands set, and runs of zeros and of ones among them."""
    random = np.random.default_rng(n)
    words = np.bitwise_and.reduce(random.integers(0, 2**64, (ands, word_count(n)), np.uint64))
    if ands == 1:
        words[3::7], words[4::9] = 0, 2**64 - 1
    return words & np.uint64(valid_bits(n))


def chances(n, count=3):
    q = 10 ** np.random.default_rng(n).uniform(-12, 0, (count, n))
    q[0], q[-1, ::5], q[-1, 1::7] = np.linspace(0.2, 0.7, n), 0, 1
    return 1 - q, q


def call(backend, kernel, *arguments, run=None):
    file, name = kernel.split(".")
    return getattr(getattr(backend.kernels, file), name)(*arguments, run or backend.runner(name))


def assert_same(found, expected):
    if isinstance(expected, tuple):
        for pair in zip(found, expected, strict=True):
            assert_same(*pair)
    elif np.asarray(expected).dtype.kind == "f":
        assert_exact(found, expected, rtol=1e-13)
    else:
        np.testing.assert_array_equal(to_host(found), expected, strict=True)


def compare(cuda, kernel, words, *arguments):
    found = call(cuda, kernel, cuda.to_device(words), *arguments)
    assert_same(found, call(CPU, kernel, words, *arguments))
