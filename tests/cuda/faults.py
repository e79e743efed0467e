"""Planting a fault in a CUDA source."""

from parrel_kernels.cuda import _launch


def plant(monkeypatch, name, right, wrong):
    """For the length of a test, the file `name` reads `wrong` in place of `right`."""
    source = _launch.source
    assert right in source(name)
    faulty = source(name).replace(right, wrong)
    monkeypatch.setattr(_launch, "source", lambda file: faulty if file == name else source(file))
