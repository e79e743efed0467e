import pickle

import numpy as np
import pytest

from parrel.backend.dispatch import device_of, to_host
from parrel.backend.selection import select_backend
from parrel.errors import DeviceError, LimitError, MissingExtraError

NO_STEPS = np.empty((0, 3), np.int32)


def last_variable(backend):
    """The words of x8, a function of 8 variables."""
    words = backend.to_device(np.zeros(4, np.uint64))
    backend.kernels.build.fill(words, NO_STEPS, 2 * 8, 8, 8, 0, backend.runner("Building"))
    assert to_host(words).tolist() == [0xAAAAAAAAAAAAAAAA] * 4
    return words


def test_an_array_on_the_device_is_not_copied(backend):
    words = last_variable(backend)
    assert device_of(words) == backend.device
    assert backend.to_device(words) is words


def test_arrays_arrive_contiguous(backend):
    values = np.arange(12.0).reshape(3, 4)
    for array in (values.T, backend.to_device(values).T):
        arrived = backend.to_device(array)
        assert arrived.flags.c_contiguous
        assert to_host(backend.host.to_device(arrived)).tolist() == values.T.tolist()


def test_a_back_end_can_be_sent_to_a_worker(backend):
    assert pickle.loads(pickle.dumps(backend)) == backend == backend.siblings()[0]


def test_work_stays_on_the_gpu_that_was_current_at_the_start(emulation):
    cupy = select_backend("cuda").xp
    with cupy.cuda.Device(1):
        backend = select_backend("cuda")
    assert last_variable(backend).device.id == 1
    assert [launch.device for launch in emulation.launches] == [1]
    assert cupy.cuda.runtime.getDevice() == 0
    assert [sibling.index for sibling in backend.siblings()] == [1, 0]


def test_an_array_moves_between_gpus(emulation):
    first, second = select_backend("cuda").siblings()
    assert second.to_device(last_variable(first)).device.id == 1


def test_an_array_on_another_gpu_never_reaches_a_kernel(emulation):
    first, second = select_backend("cuda").siblings()
    words = last_variable(second)
    with pytest.raises(DeviceError, match=r"is on GPU 1, but .* cupy.cuda.Device\(1\)"):
        first.kernels.counts.count(words, 8, first.runner("counting"))


def test_work_goes_to_the_current_stream(emulation):
    backend = select_backend("cuda")
    with backend.xp.cuda.Stream(non_blocking=True) as stream:
        last_variable(backend)
    assert [launch.stream for launch in emulation.launches] == [stream]


def test_a_result_may_be_read_from_another_stream(cuda):
    with cuda.xp.cuda.Stream(non_blocking=True):
        words = last_variable(cuda)
    assert int((words >> 63).sum()) == 4


def test_the_budget_follows_the_card_and_the_pool(emulation):
    backend = select_backend("cuda")
    emulation.capacity = 100 << 20
    held = backend.to_device(np.zeros(1 << 20, np.uint8))
    assert backend.free_memory() == emulation.capacity - held.nbytes
    emulation.pool_limit = 3 << 20
    assert backend.free_memory() == 2 << 20
    with pytest.raises(LimitError, match="needs 1 GiB, but the memory budget on the cuda device"):
        backend.require(1 << 30, "the vector", "use slabs")


def test_running_out_of_device_memory_has_its_own_message(cuda):
    with pytest.raises(LimitError, match="ran out of memory"), cuda.active():
        cuda.xp.empty(1 << 44, np.uint8)


def test_a_cuda_error_has_its_own_message(emulation):
    backend = select_backend("cuda")
    with pytest.raises(DeviceError, match="CUDA failed on GPU 0"), backend.active():
        raise backend.xp.cuda.runtime.CUDARuntimeError(700)


def test_missing_headers_give_the_install_command(emulation):
    with pytest.raises(MissingExtraError, match="cuda13"), select_backend("cuda").active():
        raise RuntimeError("Failed to find CUDA headers. Please install CUDA toolkit headers")


def test_other_errors_pass_unchanged(cuda):
    with pytest.raises(KeyError), cuda.active():
        raise KeyError
