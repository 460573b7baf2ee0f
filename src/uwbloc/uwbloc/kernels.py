"""Arrays, and the decorator for the hot maths on them."""

import zlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeAlias, TypeVar, cast

import numpy as np
import numpy.typing as npt

Array: TypeAlias = npt.NDArray[np.float64]
Indices: TypeAlias = npt.NDArray[np.int64]
Mask: TypeAlias = npt.NDArray[np.bool_]

_Function = TypeVar("_Function", bound=Callable[..., Any])


def compiles() -> bool:
    """Whether kernels are compiled: Numba is installed, and `NUMBA_DISABLE_JIT=1` has not turned it off."""
    try:
        import numba
    except ImportError:
        return False
    return not numba.config.DISABLE_JIT


def kernel(function: _Function) -> _Function:
    """Compile a function with Numba where that can be done, and cache the result.

    The same source runs without Numba, so a kernel works on whole arrays wherever they are long. It may call the
    kernels of its own folder, of `models` and of `solvers`.
    """
    if not compiles():
        return function
    import numba

    # Numba notices changes to a kernel's own file alone, and would keep the old code of what it calls.
    function.__qualname__ += f"_{_checksum(Path(function.__code__.co_filename).parent):08x}"
    try:
        return cast("_Function", numba.njit(cache=True)(function))
    except RuntimeError:  # no folder for the cache can be written
        return cast("_Function", numba.njit(function))


@cache
def _checksum(folder: Path) -> int:
    library = Path(__file__).parent
    sources = (path for each in (folder, library / "models", library / "solvers") for path in sorted(each.glob("*.py")))
    return zlib.crc32(b"".join(text for text in map(Path.read_bytes, sources) if b"@kernel" in text))
