"""A recording as a folder of CSV files, or as one such file."""

from collections.abc import Iterator
from functools import cached_property
from pathlib import Path

from uwbloc.errors import InputError, Problems
from uwbloc.measurements import Measurement, TruePose
from uwbloc.measurements.kinds import TABLES
from uwbloc.recordings.sorting import SortedRows
from uwbloc.recordings.table_file import TableFile
from uwbloc.site.model import Site
from uwbloc.site.sources import tables_for

SITE_FILE = "site.yaml"
FILES = {f"{name}.csv": table for name, table in TABLES.items() if table.source != "anchor"}  # anchors are in the site


def find_file(folder: Path, name: str) -> Path | None:
    """The file of that name in a folder, in any letter case."""
    found = sorted(path for path in folder.iterdir() if path.name.lower() == name)
    if len(found) > 1:
        raise InputError(f"{folder}: it has both {found[0].name} and {found[1].name}; keep one")
    return found[0] if found else None


class _Tables:
    """A `Recording` whose files are parsed once, when their stream is first asked for."""

    def __init__(self, path: Path, site: Site, files: list[Path]) -> None:
        self.site = site
        self.problems = Problems()
        self._path = path
        self._tables: list[TableFile] = []
        for file in files:
            mapped = [TableFile(file, site, TABLES[each["kind"]], each) for each in tables_for(site, file.name)]
            self._tables += mapped or [TableFile(file, site, FILES.get(file.name.lower()))]
        if site.tables and not any(tables_for(site, file.name) for file in files):
            self.problems.notes.add(f"the site file's source for {site.tables[0]['file']} matches no file here")

    def measurements(self) -> Iterator[Measurement]:
        if not any(self._measured.counts.values()):
            for table in (each for each in self._tables if each.is_header_only):
                raise InputError(f"{table.path}: the table has a header and no rows")
            names = ", ".join(dict.fromkeys(table.path.name for table in self._tables))
            raise InputError(f"{self._path}: the recording is empty: there is no measurement in {names}")
        return iter(self._measured)

    def truth(self) -> Iterator[TruePose]:
        return iter(self._true)

    def progress(self) -> float:
        return self._measured.progress

    @cached_property
    def _measured(self) -> SortedRows:
        return self._read(truth=False)

    @cached_property
    def _true(self) -> SortedRows:
        return self._read(truth=True)

    def _read(self, *, truth: bool) -> SortedRows:
        rows = SortedRows(self._path, self.problems)
        for table in self._tables:
            if truth == bool(table.kind and table.kind.source == "truth"):
                table.read_into(rows, self.problems)
                if table.is_header_only:
                    self.problems.notes.add(f"{table.path.name} has a header and no rows")
        return rows


class Folder(_Tables):
    """The files that have our names, and those that the site's `sources` name."""

    def __init__(self, path: Path, site: Site) -> None:
        own = [file for name in FILES if (file := find_file(path, name))]
        others = sorted(file for file in path.iterdir() if file not in own and file.is_file())
        files = own + [file for file in others if tables_for(site, file.name)]
        if not files:
            tables = [file for file in others if file.suffix.lower() == ".csv"]
            names = ", ".join(file.name for file in tables[:8])
            advice = f". To read one of its other tables, give that file: {names}" if tables else ""
            raise InputError(f"{path}: not a recording: it holds no bag, and none of {', '.join(FILES)}{advice}")
        super().__init__(path, site, files)


class LoneTable(_Tables):
    """A radio's table under any name."""

    def __init__(self, path: Path, site: Site) -> None:
        super().__init__(path, site, [path])
        others = [name for name in FILES if name != path.name.lower() and (path.parent / name).is_file()]
        if others and path.name.lower() in FILES:
            self.problems.notes.add(f"only {path.name} is read: for {', '.join(others)} too, give the folder")
