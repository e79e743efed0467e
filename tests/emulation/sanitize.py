"""Run pytest with the emulated kernels under AddressSanitizer and UndefinedBehaviorSanitizer.

python -m tests.emulation.sanitize [PYTEST ARGUMENTS]
"""

import os
import sys

from tests.emulation.compiler import sanitizer_environment

if __name__ == "__main__":
    # Capturing the descriptors would swallow the report of a process that the sanitizer ends.
    command = [sys.executable, "-m", "pytest", "--capture=sys", *sys.argv[1:]]
    os.execve(sys.executable, command, os.environ | sanitizer_environment())
