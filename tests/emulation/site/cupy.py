"""With this folder on PYTHONPATH, a child process finds the emulation as `cupy`."""

import sys

from tests.emulation.stand_in import cupy

sys.modules[__name__] = cupy
