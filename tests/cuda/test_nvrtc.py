"""Every kernel compiles for real GPUs, without a warning and without spills."""

import pytest

from parrel_kernels.cuda._launch import source
from tests.devices import require_tool
from tests.emulation import nvrtc
from tests.emulation.compiler import KERNEL, SOURCES

IN_BETWEEN = [pytest.param(number, marks=pytest.mark.slow) for number in (80, 86, 89, 100)]


@pytest.fixture(autouse=True)
def _compiler():
    require_tool(nvrtc.version(), "needs NVRTC: pip install nvidia-cuda-nvrtc")


@pytest.mark.parametrize("architecture", [*nvrtc.ARCHITECTURES, *IN_BETWEEN])
@pytest.mark.parametrize("name", SOURCES)
def test_kernels_keep_everything_in_registers(name, architecture):
    usage = nvrtc.compile_for(source(name), architecture)
    assert set(usage) == {kernel for _, kernel in KERNEL.findall(source(name))} != set()
    assert {kernel: used for kernel, used in usage.items() if used.spills or used.stack} == {}


def test_spills_are_seen():
    hungry = """extern "C" __global__ void __launch_bounds__(1024, 1) hungry(volatile double* x) {
      double kept[64];
      _Pragma("unroll") for (int k = 0; k < 64; ++k) kept[k] = x[k];
      _Pragma("unroll") for (int k = 0; k < 64; ++k) x[k] = kept[63 - k];
    }"""
    assert nvrtc.compile_for(hungry, 75)["hungry"].spills > 0


def test_code_that_only_the_host_compiler_takes_is_refused():
    with pytest.raises(SyntaxError, match="uint64_t"):
        nvrtc.compile_for('extern "C" __global__ void f(uint64_t* x) { *x = 1; }', 75)
