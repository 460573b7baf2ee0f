"""Compiled kernels on disk.

Numba's own cache is read only where it can also be written, goes by the dates of the sources, and has an index that
two processes can spoil. Here each compiled function is one file, whose name says all that it depends on.
"""

import fcntl
import hashlib
import os
import pickle
import sys
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.core import compiler, serialize
from numba.core.registry import cpu_target

from uwbloc.errors import InputError
from uwbloc.files import replacing, user_cache

_VERSIONS = sys.implementation.cache_tag, numba.__version__, np.__version__


def folders() -> Iterator[Path]:
    """Where kernels are looked for. New ones go to the first that can be written."""
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen, "uwbloc")
    yield Path(__file__).parent / "__pycache__" / "compiled"
    yield user_cache() / "kernels"
    last_resort = Path(tempfile.gettempdir(), f"uwbloc-{os.getuid()}")  # for a user who has no home
    with suppress(OSError):
        last_resort.mkdir(0o700, exist_ok=True)
        if (status := last_resort.lstat()).st_uid == os.getuid() and not status.st_mode & 0o077:  # it holds code
            yield last_resort


def writable_folder() -> Path | None:
    """Where new kernels go."""
    for folder in folders():
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            if os.access(folder, os.W_OK):
                return folder
    return None


class Cache:
    """One kernel's code for each signature, with the methods that a Numba dispatcher expects."""

    cache_path = None

    def __init__(self, name: str) -> None:
        self._name = name

    def has(self, signature: Any) -> bool:
        """Whether the code for these types of argument is there, and whole."""
        return self._read(signature) is not None

    @contextmanager
    def lock(self) -> Iterator[None]:
        """Wait for any other process that is compiling this kernel, so that the work is done once."""
        with ExitStack() as stack:
            with suppress(OSError):
                if folder := writable_folder():
                    fcntl.flock(stack.enter_context((folder / f"{self._name}.lock").open("a")), fcntl.LOCK_EX)
            yield

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        if (data := self._read(signature)) is None:
            return None
        return compiler.CompileResult._rebuild(context, *pickle.loads(data))  # noqa: SLF001

    def save_overload(self, signature: Any, result: Any) -> None:
        if not result.library.has_dynamic_globals and (folder := writable_folder()):
            with suppress(InputError), replacing(folder / self._file_name(signature)) as draft:  # the disk may be full
                draft.write_bytes(zlib.compress(serialize.dumps(result._reduce()), 1))  # noqa: SLF001

    def _read(self, signature: Any) -> bytes | None:
        for folder in folders():
            with suppress(OSError, zlib.error):
                return zlib.decompress((folder / self._file_name(signature)).read_bytes())
        return None

    def _file_name(self, signature: Any) -> str:
        processor = cpu_target.target_context.codegen().magic_tuple()
        key = repr((_VERSIONS, processor, [str(each) for each in signature]))
        return f"{self._name}-{hashlib.sha256(key.encode()).hexdigest()[:16]}"
