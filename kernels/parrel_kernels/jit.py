"""The one way that a function becomes a numba kernel."""

from collections.abc import Callable
from typing import Any

import numba

from parrel_kernels.cache import KernelCache


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile on first call, release the GIL, and keep the machine code on disk."""
    dispatcher = numba.njit(nogil=True, error_model="numpy")(function)
    dispatcher._cache = KernelCache(function)  # type: ignore[attr-defined]
    return dispatcher


def inlined(function: Callable[..., Any]) -> Callable[..., Any]:
    """A piece of a kernel: called from kernels only, and inlined into them by LLVM."""
    no_wrappers: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    dispatcher: Any = numba.njit(error_model="numpy", forceinline=True, **no_wrappers)(function)
    template = dispatcher.get_call_template

    # numba would compile it again for each constant argument; LLVM folds those after inlining.
    def one_for_all_constants(arguments: Any, keywords: Any) -> Any:
        return template(tuple(map(numba.types.unliteral, arguments)), keywords)

    dispatcher.get_call_template = one_for_all_constants
    return dispatcher
