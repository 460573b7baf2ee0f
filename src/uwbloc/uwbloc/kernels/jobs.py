"""Compiling that is left to somebody else. Nothing here loads Numba, which a node without kernels never needs."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from uwbloc.kernels.dispatch import Kernel


@dataclass
class Job:
    """A kernel, and the types that it has been called with."""

    kernel: "Kernel"
    signature: Any
    is_open: bool = True


takers: list[Callable[[Job], None]] = []


@contextmanager
def leaving_jobs_to(take: Callable[[Job], None]) -> Iterator[None]:
    """Compile nothing in this process: a kernel that is not in the cache runs in NumPy while its job is open."""
    takers.append(take)
    try:
        yield
    finally:
        takers.remove(take)
