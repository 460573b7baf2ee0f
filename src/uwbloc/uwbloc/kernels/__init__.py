"""Arrays, and the decorators for the hot maths on them."""

from collections.abc import Callable
from functools import cache
from typing import Any, TypeAlias, TypeVar, cast

import numpy as np
import numpy.typing as npt

from uwbloc.optional import LOG, MISSING, import_fault

Array: TypeAlias = npt.NDArray[np.float64]
Indices: TypeAlias = npt.NDArray[np.int64]
Mask: TypeAlias = npt.NDArray[np.bool_]
Records: TypeAlias = Any  # a structured array, or one record of it

_Function = TypeVar("_Function", bound=Callable[..., Any])


def record(dtype: "np.dtype[Any]") -> Records:
    """One record of zeros. From Python, give a kernel its `base`, which is an array of one.

    Numba takes ten times as long to recognise a record as an array.
    """
    return np.zeros(1, dtype)[0]


def copied(records: Records) -> Records:
    """A copy of a structured array, or of a record as an array of one. NumPy's own goes field by field."""
    return np.frombuffer(bytearray(records.tobytes()), records.dtype)


@cache
def why_uncompiled() -> str | None:
    """Why no kernel is compiled, or None if Numba is there to do it."""
    if fault := import_fault("numba"):
        if fault != MISSING:
            LOG.warning("Numba %s, so the filters run more slowly. `uwbloc doctor` says what to do", fault)
        return f"Numba {fault}"
    import numba

    return "NUMBA_DISABLE_JIT is set" if numba.config.DISABLE_JIT else None


def kernel(function: _Function) -> _Function:
    """Compile a function with Numba where that can be done, and cache the result.

    The same source runs without Numba, so a kernel works on whole arrays wherever they are long. It may use constants,
    kernels and equations that are defined before it.
    """
    if why_uncompiled():
        return function
    from uwbloc.kernels.dispatch import Kernel

    return cast("_Function", Kernel(function).dispatcher)


def equation(function: _Function) -> _Function:
    """A function that is compiled into the kernels that call it, and is plain NumPy, of any shape, to all others."""
    if not why_uncompiled():
        from numba.extending import register_jitable

        register_jitable(function)
    return function


def scalars(array: Array) -> Any:
    """An array's numbers, for a kernel to read one by one: compiled, the array, and in Python the quicker lists."""
    return array.tolist()
