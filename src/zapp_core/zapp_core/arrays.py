"""Array types, and the decorator that compiles inner loops."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

from zapp_core.runtime.kernel_cache import KernelCache

Array = NDArray[np.floating[Any]]
Indices = NDArray[np.integer[Any]]
Mask = NDArray[np.bool_]
Places = NDArray[np.complexfloating[Any, Any]]
"""Points in the plane, as x + iy."""

_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(function: _Function) -> _Function:
    """Compile a function with numba, and keep the machine code on disk, in a `KernelCache`.

    Sums may be reordered, but NaN and infinity keep their meaning. A kernel may use the kernels, constants
    and named tuples of any module, and is compiled again when one of them changes.
    """
    return _compiled(function)


def lean_kernel(function: _Function) -> _Function:
    """A `kernel` that makes no array, and so is spared counting references, which slows short calls."""
    return _compiled(function, _nrt=False)


def inline_kernel(function: _Function) -> _Function:
    """A `lean_kernel` for the body of an inner loop. Its callers get a copy, and so pass no arguments."""
    return _compiled(function, _nrt=False, forceinline=True)


def _compiled(function: _Function, **options: bool) -> _Function:
    relaxed = {"reassoc", "contract", "arcp", "nsz"}
    compiled: Any = numba.njit(fastmath=relaxed, error_model="numpy", no_cfunc_wrapper=True, **options)(
        function
    )
    compiled._cache = KernelCache(compiled)
    return cast(_Function, compiled)


@inline_kernel
def int_zero() -> int:
    """0, as a plain integer. Given a literal one, numba would compile the kernel that takes it once more."""
    return np.int64(0)  # type: ignore[return-value]
