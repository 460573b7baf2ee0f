"""Arrays, and the decorators for the hot maths on them."""

import zlib
from collections.abc import Callable, Iterator
from types import CodeType, FunctionType, ModuleType
from typing import Any, TypeAlias, TypeVar, cast

import numpy as np
import numpy.typing as npt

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


def compiles() -> bool:
    """Whether kernels are compiled: Numba is installed, and `NUMBA_DISABLE_JIT=1` has not turned it off."""
    try:
        import numba
    except ImportError:
        return False
    return not numba.config.DISABLE_JIT


def kernel(function: _Function) -> _Function:
    """Compile a function with Numba where that can be done, and cache the result.

    The same source runs without Numba, so a kernel works on whole arrays wherever they are long. It may use constants,
    kernels and equations that are defined before it.
    """
    if not compiles():
        return function
    import numba

    # Numba notices changes to a kernel's own file alone, and would keep the old code of what it uses.
    function.__qualname__ += f"_{checksum(function):08x}"
    try:
        return cast("_Function", numba.njit(cache=True)(function))
    except RuntimeError:  # no folder for the cache can be written
        return cast("_Function", numba.njit(function))


def equation(function: _Function) -> _Function:
    """A function that is compiled into the kernels that call it, and is plain NumPy, of any shape, to all others."""
    if compiles():
        from numba.extending import register_jitable

        register_jitable(function)
    return function


def checksum(function: Any) -> int:
    """Of a function's code, and of all the constants and functions of uwbloc that it names."""
    return zlib.crc32(repr(list(_parts(function.__code__, function.__globals__))).encode())


def _parts(code: CodeType, namespace: dict[str, Any]) -> Iterator[object]:
    yield code.co_code, code.co_names
    for constant in code.co_consts:
        yield from _parts(constant, namespace) if isinstance(constant, CodeType) else (constant,)
    named = [namespace[name] for name in code.co_names if name in namespace]
    modules = [each for each in named if isinstance(each, ModuleType) and each.__name__.startswith("uwbloc")]
    for value in (*named, *(vars(each)[name] for each in modules for name in code.co_names if name in vars(each))):
        if isinstance(function := getattr(value, "py_func", value), FunctionType):
            yield checksum(function)
        elif not isinstance(value, ModuleType):
            yield value
