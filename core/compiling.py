"""The decorators for compiled code, and the disk cache that keeps compiled kernels between runs."""

import hashlib
import os
import platform
import sys
from collections.abc import Callable
from functools import cache
from importlib.metadata import version
from pathlib import Path
from tempfile import mkdtemp
from typing import TypeVar, cast

import platformdirs

_Function = TypeVar("_Function", bound=Callable[..., object])
_CORE = Path(__file__).parent
# Compiled code allocates nothing, so it can do without numba's reference counts, which are atomic and slow.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


@cache
def cache_folder() -> Path:
    """A folder named after every kernel file, since numba misses a change to a function in another file."""
    others = _CORE / "routines.py", _CORE / "limits.py", _CORE / "network" / "tracks.py"
    sources = sorted([Path(__file__), *others, *_CORE.glob("*/kernels/**/*.py")])
    stamps = [(str(path), path.stat().st_mtime, path.stat().st_size) for path in sources]
    key = hashlib.sha256(repr((stamps, sys.version, version("numba"), platform.machine())).encode()).hexdigest()
    root = Path(os.environ.get("ARCPATROL_CACHE") or platformdirs.user_cache_dir("ArcPatrol", appauthor=False))
    folder = root.absolute() / "kernels" / key[:16]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        if os.access(folder, os.W_OK):
            return folder
    except OSError:
        pass
    # With no place to keep them, kernels are compiled on each run; the variable tells child processes where.
    os.environ["ARCPATROL_CACHE"] = mkdtemp(prefix="arcpatrol-")
    return cache_folder()


def routine(function: _Function) -> _Function:
    """Compile a function into the kernels that call it."""
    return _register(function, forceinline=False)


def inline(function: _Function) -> _Function:
    """A routine so small and hot that a call would cost more than its body."""
    return _register(function, forceinline=True)


def _register(function: _Function, *, forceinline: bool) -> _Function:
    from numba.extending import register_jitable

    from core.routines import RoutineCompiler

    jitable = register_jitable(pipeline_class=RoutineCompiler, forceinline=forceinline, **_OPTIONS)
    return cast(_Function, jitable(function))


def kernel(function: _Function) -> _Function:
    """Compile a function that Python calls. It releases the GIL, and is cached on disk."""
    import numba

    previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(cache_folder())
    try:
        return cast(_Function, numba.njit(function, nogil=True, cache=True, **_OPTIONS))
    finally:
        numba.config.CACHE_DIR = previous
