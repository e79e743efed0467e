import pytest

from tests.clusters import closed_address, dask_client  # noqa: F401
from tests.devices import backend, cuda, device, emulation  # noqa: F401


@pytest.fixture(params=["vector", "diagram"])
def engine(request):
    return request.param


@pytest.fixture
def options(engine, device):  # noqa: F811
    """Keyword arguments that run a public function on every engine and device."""
    return {"engine": engine, "device": device}
