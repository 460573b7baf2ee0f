"""A recording as a folder of CSV files."""

from collections.abc import Iterable, Iterator
from functools import cached_property
from pathlib import Path

from uwbloc.errors import InputError, Problems
from uwbloc.measurements import Measurement, TruePose
from uwbloc.measurements.kind import Kind
from uwbloc.measurements.kinds import TABLES
from uwbloc.recordings.sorting import SortedRows
from uwbloc.recordings.units import UnitCheck
from uwbloc.site.model import Site
from uwbloc.tables import read_batches

SITE_FILE = "site.yaml"
FILES = {f"{name}.csv": table for name, table in TABLES.items() if table.source != "anchor"}  # anchors are in the site


def find_file(folder: Path, name: str) -> Path | None:
    """The file of that name in a folder, in any letter case."""
    found = sorted(path for path in folder.iterdir() if path.name.lower() == name)
    if len(found) > 1:
        raise InputError(f"{folder}: it has both {found[0].name} and {found[1].name}; keep one")
    return found[0] if found else None


class Folder:
    """A `Recording` whose files are parsed once, when their stream is first asked for."""

    def __init__(self, path: Path, site: Site) -> None:
        self.site = site
        self.problems = Problems()
        self._path = path
        self._files = {table: file for name, table in FILES.items() if (file := find_file(path, name))}
        if not self._files:
            raise InputError(f"{path}: not a recording: it holds no bag, and none of {', '.join(FILES)}")

    def measurements(self) -> Iterator[Measurement]:
        if not any(self._measured.counts.values()):
            names = ", ".join(file.name for file in self._files.values())
            raise InputError(f"{self._path}: the recording is empty: there is no measurement in {names}")
        return iter(self._measured)

    def truth(self) -> Iterator[TruePose]:
        return iter(self._true)

    def progress(self) -> float:
        return self._measured.progress

    @cached_property
    def _measured(self) -> SortedRows:
        return self._read(table for table in self._files if table.source != "truth")

    @cached_property
    def _true(self) -> SortedRows:
        return self._read(table for table in self._files if table.source == "truth")

    def _read(self, tables: Iterable[Kind]) -> SortedRows:
        rows = SortedRows(self._path, self.problems)
        for table in tables:
            file, units = self._files[table], UnitCheck(table, self.site)
            for batch in read_batches(file, table.columns, self.problems, units.check):
                rows.add(table, batch)
            if fault := units.fault():
                raise InputError(f"{file}: {fault}; convert it to metres")
        return rows
