"""Compiled kernels: numba with an on-disk cache, running without the interpreter lock."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np

from stereo_slam.geometry.arrays import Array

_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(function: _Function) -> _Function:
    """Compile on first use. Sums may be reordered for SIMD; NaN and infinity keep their meaning."""
    compile_ = numba.njit(
        cache=True, nogil=True, error_model="numpy", fastmath={"reassoc", "contract", "arcp", "nsz"}
    )
    return cast(_Function, compile_(function))


def plain(array: Array, dtype: type = np.float64) -> Array:
    """A contiguous, writable array. Any other kind makes numba compile the kernel once more."""
    flags = array.flags
    if array.dtype == dtype and flags.c_contiguous and flags.writeable:
        return array
    return np.array(array, dtype, order="C")
