"""Array types, and the decorator that compiles inner loops."""

import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.floating[Any]]
Indices = NDArray[np.integer[Any]]
Mask = NDArray[np.bool_]

_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(function: _Function) -> _Function:
    """Compile a function with numba, and keep the machine code on disk.

    Sums may be reordered, but NaN and infinity keep their meaning. numba renews its cache only when a
    function's own file changes, so the cache is named after all the kernels in the folder: a kernel may call
    any of those, and no others.
    """
    folder = Path(function.__code__.co_filename).parent
    relaxed = {"reassoc", "contract", "arcp", "nsz"}
    config: Any = numba.config
    chosen = config.CACHE_DIR
    config.CACHE_DIR = str(Path(chosen or folder / "__pycache__") / f"kernels-{_digest(folder)}")
    try:
        return cast(_Function, numba.njit(cache=True, fastmath=relaxed, error_model="numpy")(function))
    finally:
        config.CACHE_DIR = chosen


@cache
def _digest(folder: Path) -> str:
    sources = [path.read_bytes() for path in sorted(folder.glob("*.py"))]
    return hashlib.sha256(b"".join(source for source in sources if b"@kernel" in source)).hexdigest()[:12]
