"""Checks of an install. Nothing here imports a library before it has been checked."""

from collections.abc import Iterator

from uwbloc.doctor import libraries, ports, ros
from uwbloc.doctor.finding import Finding, Level
from uwbloc.optional import import_fault

__all__ = ["Finding", "Level", "findings"]


def findings(*, compiles: bool = False) -> Iterator[Finding]:
    """All of them, as they are made."""
    yield from (required := list(libraries.required()))
    yield from libraries.optional()
    if all(each.level is Level.OK for each in required) and not import_fault("numba"):
        from uwbloc.doctor.compiled import compiled

        yield compiled(compiles=compiles)
    if not import_fault("serial"):
        yield from ports.ports()
    yield from ros.ros()
