"""Arrays, and the decorator for the hot maths on them."""

from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar, cast

import numpy as np
import numpy.typing as npt

Array: TypeAlias = npt.NDArray[np.float64]
Indices: TypeAlias = npt.NDArray[np.int64]
Mask: TypeAlias = npt.NDArray[np.bool_]

_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(function: _Function) -> _Function:
    """Compile a function with Numba if that is installed, and cache the result; `NUMBA_DISABLE_JIT=1` turns it off.

    The same source runs without Numba, so a kernel works on whole arrays and does not loop over their elements.
    """
    try:
        import numba
    except ImportError:
        return function
    try:
        return cast("_Function", numba.njit(cache=True)(function))
    except RuntimeError:  # no folder for the cache can be written
        return cast("_Function", numba.njit(function))
