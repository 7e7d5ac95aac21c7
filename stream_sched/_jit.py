"""The one way code is compiled: no GIL, and a disk cache that cannot go stale.

Numba's own cache notices a change only in the file of the function called, not in the kernels it calls, and it
prefers the install folder. Ours lives in the user's cache folder, under a digest of a package's kernel files.
"""

from __future__ import annotations

import hashlib
import os
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from types import SimpleNamespace
from typing import Any, TypeVar, cast

import numba
from numba.core import caching, codegen, compiler, registry
from numba.core.runtime import rtsys

F = TypeVar("F", bound=Callable[..., Any])


def kernel(function: F) -> F:
    """Compile a function that Python calls."""
    dispatcher = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True)(function)
    if _cache_root() is not None:
        dispatcher._cache = _Cache(function)
    return cast(F, dispatcher)


def subkernel(function: F) -> F:
    """Compile a function that only other kernels call. It has no Python entry, so it compiles sooner."""
    options = {"nopython": True, "error_model": "numpy", "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(F, _Subkernel(function, targetoptions=options, pipeline_class=_SubkernelCompiler))


class _Subkernel(registry.CPUDispatcher):  # type: ignore[misc]
    def get_call_template(self, args: Any, kws: Any) -> Any:
        # Numba would compile the function again for each constant it is called with.
        return super().get_call_template(tuple(map(numba.types.unliteral, args)), kws)


class _SubkernelCompiler(compiler.Compiler):  # type: ignore[misc]
    def define_pipelines(self) -> Any:
        self.state.library = _Unbuilt(self.state.targetctx.codegen(), self.state.func_id.func_qualname)
        return super().define_pipelines()


class _Unbuilt(codegen.JITCodeLibrary):  # type: ignore[misc]
    """Code that is only ever linked into kernels. Numba would optimise and assemble it again at every call depth."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    @property
    def codegen(self) -> Any:
        # With no machine code there is nowhere to store an environment, which only object mode would use.
        return SimpleNamespace(set_env=lambda *_: None) if self._finalized else self._codegen


@cache
def _cache_root() -> Path | None:
    """A writable folder for compiled code, or None: each process then compiles for itself."""
    try:
        user_cache = os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache"
        root = Path(os.environ.get("STREAM_SCHED_CACHE_DIR") or Path(user_cache) / "stream-sched")
        root.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=root).close()
    except (OSError, RuntimeError):
        return None
    return root


@cache
def _digest(package: Path) -> str:
    digest = hashlib.sha256(f"{numba.__version__} {numba.config.BOUNDSCHECK}".encode())
    for source in (Path(__file__), *sorted(package.rglob("*.py"))):
        text = source.read_bytes()
        # Kernels freeze the layout of the named tuples and structs they take, so those files count too.
        if any(word in text for word in (b"_jit", b"NamedTuple", b"Struct")):
            digest.update(text)
    return digest.hexdigest()[:16]


class _Locator(caching._CacheLocator):  # type: ignore[misc]
    def __init__(self, function: Callable[..., Any], source: str) -> None:
        self._py_file = source
        self._line = function.__code__.co_firstlineno
        top = Path(__file__).parent
        self._package = top / Path(source).relative_to(top).parts[0]

    def get_cache_path(self) -> str:
        return f"{_cache_root()}/{self._package.name}-{_digest(self._package)}"

    def get_source_stamp(self) -> str:
        return _digest(self._package)

    def get_disambiguator(self) -> str:
        return str(self._line)

    @classmethod
    def from_function(cls, function: Callable[..., Any], source: str) -> _Locator:
        return cls(function, source)


class _CacheImpl(caching.CompileResultCacheImpl):  # type: ignore[misc]
    _locator_classes = (_Locator,)


class _Cache(caching.FunctionCache):  # type: ignore[misc]
    _impl_class = _CacheImpl

    def load_overload(self, signature: Any, context: Any) -> Any:
        # Numba would first import all that it needs to compile, which takes longer than importing Numba.
        rtsys.initialize(context)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(signature, context)
