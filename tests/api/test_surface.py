"""The public names, and the examples in their docstrings."""

import doctest
import inspect
import sys

import pytest

import parrel


@pytest.mark.parametrize("name", parrel.__all__)
def test_every_public_name_is_documented_and_its_examples_run(name):
    member = getattr(parrel, name)
    assert callable(member) and inspect.getdoc(member)
    names = vars(sys.modules[member.__module__]) | {"parrel": parrel, "System": parrel.System}
    runner = doctest.DocTestRunner()
    for example in doctest.DocTestFinder().find(member, name, globs=names):
        assert runner.run(example).failed == 0


def test_the_package_example_runs():
    outcome = doctest.testmod(parrel)
    assert outcome.attempted and not outcome.failed


def test_every_error_derives_from_one():
    errors = [getattr(parrel, name) for name in parrel.__all__ if name.endswith("Error")]
    assert all(issubclass(error, parrel.ParrelError) for error in errors)
