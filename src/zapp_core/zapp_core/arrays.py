"""Array types, and the decorator that compiles inner loops."""

from collections.abc import Callable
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

    numba renews its cache when the function's own file changes, and at no other time. So a kernel
    calls only kernels of the same file. Sums may be reordered, but NaN and infinity keep their meaning.
    """
    relaxed = {"reassoc", "contract", "arcp", "nsz"}
    return cast(_Function, numba.njit(cache=True, fastmath=relaxed, error_model="numpy")(function))
