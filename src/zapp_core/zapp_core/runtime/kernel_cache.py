"""Where compiled kernels are found and kept.

numba's own cache has one folder, which must be writable even to be read, and is renewed only when a
kernel's own file changes. This one reads several folders, and names each kernel by its `kernel_digest`.
"""

import hashlib
import logging
import os
import stat
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import CompileResultCacheImpl, FunctionCache, NullCache
from numba.core.dispatcher import Dispatcher
from numba.core.runtime.nrt import rtsys

from zapp_core.runtime.kernel_digest import kernel_digest
from zapp_core.runtime.user_folders import cache_folders, can_write, is_private, make_private

_DIGEST_LENGTH = 12

_FOLDER = "kernels"


class KernelCache(NullCache):
    """Loads a kernel from the first folder that has it, and saves it in the first that can be written.

    The folders are NUMBA_CACHE_DIR, `__pycache__` beside the sources, and the user's private caches. A
    writable NUMBA_CACHE_DIR is the only one. With none to write, the kernel lasts as long as the process.
    """

    def __init__(self, kernel: Dispatcher) -> None:
        self._kernel = kernel
        sources = Path(kernel.py_func.__code__.co_filename).absolute().parent
        # Folders that several installations share tell them apart. Beside the sources, kernels move along.
        own = Path(_FOLDER, f"{sources.name}-{_hash(os.fsencode(sources))}")
        chosen = numba.config.CACHE_DIR  # type: ignore[attr-defined]
        self._shared = [Path(chosen) / own] if chosen else []
        self._private: dict[Path, Path] = {}
        if not any(map(can_write, self._shared)):
            installed = sources / "__pycache__" / _FOLDER
            self._shared += [installed] if _as_safe_as(installed, sources) else []
            self._private = {root: root / own for root in cache_folders()}

    @property
    def cache_path(self) -> str | None:
        """The folder that the kernel would be saved in."""
        return next(map(str, self._writable()), None)

    def load_overload(self, signature: Any, context: Any) -> Any:
        digest = self._digest(signature)
        for folder in (*self._shared, *filter(is_private, self._private.values())):
            with suppress(Exception):  # unpickling a file that a power failure cut short raises anything
                if (compiled := self._in(folder, digest).load_overload(signature, context)) is not None:
                    return compiled
        _announce_compiling()
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        for folder in self._writable():
            with suppress(OSError):  # as on a full disk
                for step in (folder.parent, folder):
                    step.mkdir(mode=0o755, parents=True, exist_ok=True)
                self._in(folder, self._digest(signature)).save_over_damage(signature, compiled)
                return

    def _writable(self) -> Iterator[Path]:
        yield from filter(can_write, self._shared)
        yield from (
            folder for root, folder in self._private.items() if make_private(root) and make_private(folder)
        )

    def _digest(self, signature: Any) -> str:
        """Taken at the first call, like numba's own view of the globals: by then they are all defined."""
        return kernel_digest(self._kernel, signature)[:_DIGEST_LENGTH]

    def _in(self, folder: Path, digest: str) -> "_FolderCache":
        return _FolderCache(self._kernel.py_func, _Locator(folder, digest))


class _Locator:
    """Answers numba's questions about a folder without trying to write there."""

    def __init__(self, folder: Path, digest: str) -> None:
        self._folder = folder
        self._digest = digest

    def get_cache_path(self) -> str:
        return str(self._folder)

    def get_source_stamp(self) -> str:
        return self._digest

    def ensure_cache_path(self) -> None:
        """Do nothing: `KernelCache` has made the folder."""


class _Files(CompileResultCacheImpl):
    """numba's serialisation, without its search for a writable folder."""

    def __init__(self, function: Callable[..., Any], locator: _Locator) -> None:
        code = function.__code__
        self._locator = locator
        self._lineno = code.co_firstlineno
        name = f"{Path(code.co_filename).stem}.{code.co_name}-{locator.get_source_stamp()}"
        self._filename_base = f"{name}.{sys.implementation.cache_tag}"

    def check_cachable(self, compiled: Any) -> bool:
        return not compiled.library.has_dynamic_globals


class _FolderCache(FunctionCache):
    """numba's cache of one function in one folder."""

    def __init__(self, function: Callable[..., Any], locator: _Locator) -> None:
        self._impl_class = lambda _: _Files(function, locator)
        super().__init__(function)

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Machine code needs only numba's runtime. numba would first load its whole compiler, in 0.3 s."""
        rtsys.initialize(context)
        return self._load_overload(signature, context)  # type: ignore[attr-defined]

    def save_over_damage(self, signature: Any, compiled: Any) -> None:
        """Save a kernel, starting a new index if the old one cannot be read."""
        try:
            self.save_overload(signature, compiled)
        except Exception:
            self.flush()
            self.save_overload(signature, compiled)


def _as_safe_as(installed: Path, sources: Path) -> bool:
    """Tell whether the kernels are closed to the world, or else the sources are open to it as well."""

    def is_open(folder: Path) -> bool:
        return os.path.exists(folder) and bool(folder.stat().st_mode & stat.S_IWOTH)

    return is_open(sources) or not (is_open(installed.parent) or is_open(installed))


@cache
def _announce_compiling() -> None:
    """Say, once, why this process is slow to start."""
    logging.getLogger("zapp").warning(
        "zapp: compiling numerical kernels, which takes up to two minutes the first time; "
        "`python -m zapp.warmup` does that ahead"
    )


def _hash(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:_DIGEST_LENGTH]
