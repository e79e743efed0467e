"""Fixtures that run a test on every device."""

import pytest

from parrel.backend.selection import select_backend


@pytest.fixture(params=["cpu"])
def device(request):
    """The name of a device that works for the length of the test."""
    return request.param


@pytest.fixture
def backend(device):
    return select_backend(device)
