"""Run the tests of the emulated device under AddressSanitizer and UndefinedBehaviorSanitizer.

python -m tests.emulation.sanitize [PYTEST ARGUMENTS]
"""

import os
import sys

from tests.emulation.compiler import sanitizer_environment

CASES = "(emulated and not not_emulated) or far_indices"

if __name__ == "__main__":
    # Capturing the descriptors would swallow the report of a process that the sanitizer ends.
    command = [sys.executable, "-m", "pytest", "--capture=sys", "-k", CASES, *sys.argv[1:]]
    os.execve(sys.executable, command, os.environ | sanitizer_environment())
