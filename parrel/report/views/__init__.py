"""A view per kind of result. Each is imported on use, so a command pays only for its own."""

import importlib
from typing import cast

from parrel.report.description import View
from parrel.report.kinds import kind_of


def view_of(result: object) -> View:
    return cast(View, importlib.import_module(f"{__name__}.{kind_of(result)}"))
