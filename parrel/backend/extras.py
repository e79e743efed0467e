"""Optional dependencies, imported on use."""

import importlib
from types import ModuleType

from parrel.errors import MissingExtraError


def import_extra(module: str, extra: str, purpose: str) -> ModuleType:
    """Import `module`, or say which extra `purpose` needs and how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise MissingExtraError(
            f"{purpose} needs {module.partition('.')[0]}; install it with: "
            f"pip install 'parrel[{extra}]' (in a clone: pip install '.[{extra}]')"
        ) from error
