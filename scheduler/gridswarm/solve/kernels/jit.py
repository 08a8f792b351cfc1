"""How kernels are compiled, and where the machine code is kept."""

import hashlib
import os
import pickle
import re
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numba.extending
from numba.core.caching import FunctionCache
from numba.core.serialize import dumps

Function = TypeVar("Function", bound=Callable[..., Any])

# Reference counting of arrays would cost more than the arithmetic. Of fast math, only what keeps infinities.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "fastmath": {"contract"}, "no_cfunc_wrapper": True}
_COMPILED = re.compile(rb"^@(kernel|step|inlined)\b", re.M)
_IMPORTED = re.compile(rb"^from gridswarm\.([\w.]+) import", re.M)


def kernel_sources(kernels: Path, package: Path) -> list[Path]:
    """Every file below `kernels`, and the modules from which compiled code takes its constants and functions."""
    sources = set(kernels.rglob("*.py"))
    for text in filter(_COMPILED.search, [source.read_bytes() for source in sources]):
        for name in _IMPORTED.findall(text):
            module = package.joinpath(*name.decode().split("."))
            sources.update(filter(Path.is_file, (module.with_suffix(".py"), module / "__init__.py")))
    return sorted(sources)


@cache
def cache_folder() -> Path | None:
    """Named after every kernel's source, since numba misses edits to a callee. None if nothing is writable."""
    kernels = Path(__file__).parent
    digest = hashlib.sha256(f"{kernels}{sys.version}{numba.__version__}{numba.config.BOUNDSCHECK}".encode())
    for source in kernel_sources(kernels, kernels.parents[1]):
        digest.update(source.read_bytes())
    bases = [os.environ.get(name) for name in ("NUMBA_CACHE_DIR", "CACHE_DIRECTORY", "XDG_CACHE_HOME", "LOCALAPPDATA")]
    for base in [*filter(None, bases), "~/.cache"]:
        with suppress(OSError, RuntimeError):
            folder = Path(base).expanduser() / "gridswarm" / digest.hexdigest()[:16]
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    return None


class _CheckedFiles:
    """numba's cache files, with a checksum: it does not sync them, and would run whatever a power cut left."""

    def __init__(self, files: Any) -> None:
        self._files, self.flush = files, files.flush

    def load(self, key: object) -> Any:
        try:
            if (entry := self._files.load(key)) is None:
                return None
            stored_key, checksum, content = entry
            if stored_key == key and hashlib.sha256(content).digest() == checksum:
                return pickle.loads(content)
        except Exception:  # a damaged pickle can raise anything
            with suppress(OSError):
                self.flush()
        return None

    def save(self, key: object, data: object) -> None:
        content = dumps(data)
        self._files.save(key, (key, hashlib.sha256(content).digest(), content))


class _ForgivingCache(FunctionCache):  # type: ignore[misc]
    """A damaged entry is compiled again, and a kernel that cannot be saved runs all the same."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file: Any = _CheckedFiles(self._cache_file)

    def save_overload(self, sig: object, data: object) -> None:
        with suppress(Exception):  # a full disk, or a damaged index that could not be replaced
            super().save_overload(sig, data)


def kernel(function: Function) -> Function:
    """A kernel that Python calls."""
    compiled = numba.njit(**_OPTIONS)(function)
    if folder := cache_folder():
        usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
        try:
            with suppress(RuntimeError):  # numba found nowhere to write
                compiled._cache = _ForgivingCache(function)
        finally:
            numba.config.CACHE_DIR = usual
    return cast(Function, compiled)


def is_cached(*kernels: Callable[..., Any]) -> bool:
    folder = cache_folder()
    return all(
        getattr(each, "signatures", None) or (folder and any(folder.glob(f"*/*.{each.__name__}-*.nbc")))
        for each in kernels
    )


def step(function: Function) -> Function:
    """A part of a kernel, which only compiled code can call."""
    return cast(Function, numba.extending.register_jitable(no_cpython_wrapper=True, **_OPTIONS)(function))


def inlined(function: Function) -> Function:
    """A step in an innermost loop."""
    return cast(
        Function, numba.extending.register_jitable(no_cpython_wrapper=True, forceinline=True, **_OPTIONS)(function)
    )
