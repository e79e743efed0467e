"""Compiled kernels on disk.

numba's own cache checks only the file that defines a kernel, so an upgrade that changed a piece
inlined from another file would go on running the old code. It also imports the whole compiler
before it loads anything, which takes longer than a small analysis. This one does neither.
"""

import functools
import hashlib
import logging
import os
import pickle
import re
import stat
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from numba.core import caching, serialize
from numba.core.runtime import rtsys

_PACKAGE = Path(__file__).parent
_IMPORT = re.compile(rb"^from parrel_kernels([\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


class _TemporaryLocator(caching.UserWideCacheLocator):
    """For a read-only install without a home folder, as in a container."""

    def get_cache_path(self) -> str:
        return os.path.join(tempfile.gettempdir(), f"parrel-kernels-{_user()}")

    def ensure_cache_path(self) -> None:
        os.makedirs(self.get_cache_path(), mode=0o700, exist_ok=True)
        folder = os.lstat(self.get_cache_path())
        # Whoever can write here can run code in this process.
        if os.name == "posix" and (
            folder.st_uid != _user() or folder.st_mode & 0o077 or not stat.S_ISDIR(folder.st_mode)
        ):
            raise PermissionError("the folder is not private")
        super().ensure_cache_path()


class _Placement(caching.CompileResultCacheImpl):
    _locator_classes: Any = (*caching.CacheImpl._locator_classes, _TemporaryLocator)


class KernelCache(caching.NullCache):
    """A file per signature and CPU, named by a digest of every source that went into it."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        # Read now, as the files were imported; they may be replaced while the process runs.
        self._source_digest = _source_digest(function.__code__.co_filename)

    def load_overload(self, signature: Any, context: Any) -> Any:
        rtsys.initialize(context)
        # A missing or damaged file only costs a compilation.
        with suppress(OSError, EOFError, pickle.UnpicklingError):
            if self._placement is not None:
                stored = self._file(signature, context.codegen()).read_bytes()
                return self._placement.rebuild(context, pickle.loads(stored))
        _announce(self._placement is not None)
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if self._placement is None or not self._placement.check_cachable(compiled):
            return
        file = self._file(signature, compiled.codegen)
        temporary = file.with_suffix(f".{os.urandom(6).hex()}")
        with suppress(OSError):
            for older in file.parent.glob(f"{self._stem}.*"):
                if f".{self._source_digest}." not in older.name:
                    older.unlink(missing_ok=True)
            try:
                temporary.write_bytes(serialize.dumps(self._placement.reduce(compiled)))
                temporary.replace(file)
            finally:
                temporary.unlink(missing_ok=True)

    @functools.cached_property
    def _placement(self) -> Any:
        try:
            return _Placement(self._function)
        except RuntimeError:
            return None

    @property
    def _stem(self) -> str:
        name = re.sub("[<>]", "", f"{self._function.__module__}.{self._function.__qualname__}")
        return f"{name.removeprefix('parrel_kernels.')}-{sys.implementation.cache_tag}"

    def _file(self, signature: Any, codegen: Any) -> Path:
        cells = [cell.cell_contents for cell in self._function.__closure__ or ()]
        checked = os.environ.get("NUMBA_BOUNDSCHECK")
        variant = repr((signature, codegen.magic_tuple(), checked)).encode()
        name = f"{self._stem}.{self._source_digest}.{_digest(variant, serialize.dumps(cells))}.nbc"
        return Path(self._placement.locator.get_cache_path(), name)


@functools.cache
def _announce(kept: bool) -> None:
    outlook = (
        "each is compiled only once" if kept else "set NUMBA_CACHE_DIR to a folder to keep them"
    )
    logging.getLogger(__package__).info("compiling kernels for this CPU; %s", outlook)


@functools.cache
def _source_digest(file: str) -> str:
    return _digest(numba.__version__.encode(), *map(_source, _with_imports(Path(file))))


def _with_imports(file: Path) -> list[Path]:
    """`file`, and the files of this package that it imports at the top, directly or not."""
    found = [file]
    for current in found:
        for module, names in _IMPORT.findall(_source(current)):
            base = _PACKAGE.joinpath(*module.decode().split("."))
            for path in (base, *(base / name for name in re.findall(r"\w+", names.decode()))):
                path = path.with_suffix(".py")
                if path not in found and _source(path):
                    found.append(path)
    return found


@functools.cache
def _source(file: Path) -> bytes:
    return file.read_bytes() if file.is_file() else b""


def _digest(*parts: bytes) -> str:
    return hashlib.sha256(b"\0".join(parts)).hexdigest()[:16]


def _user() -> int:
    return os.getuid() if os.name == "posix" else 0
