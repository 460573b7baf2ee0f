"""Writing a recording folder row by row, so that it can be read at any moment."""

import csv
import io
import os
import time
from collections.abc import Collection, Iterable
from contextlib import ExitStack, suppress
from dataclasses import replace
from pathlib import Path

from uwbloc.errors import InputError
from uwbloc.measurements import AnchorReport, Recorded
from uwbloc.measurements.kind import Kind
from uwbloc.measurements.kinds import kind_of
from uwbloc.recordings.folder import SITE_FILE
from uwbloc.site.model import Radio, Site
from uwbloc.site.writing import write_site
from uwbloc.tables import Column, Row, seconds_text, text_cell

_FLUSH_PERIOD_S = 0.5
_MAX_REPORTED_ANCHORS = 4096


def require_new_folder(path: Path) -> None:
    """A recording never takes the place of anything."""
    if path.exists() and (not path.is_dir() or any(path.iterdir())):
        raise InputError(f"{path}: it exists already; a recording needs a new or empty folder")


class ReportedAnchors:
    """A site with the anchors that devices report, where the site itself has no word on them."""

    def __init__(self, site: Site) -> None:
        self._site = site
        self._given = {*site.anchors, *(name for body in site.bodies.values() for name in body.anchors)}
        self._reported: dict[str, Radio] = {}

    def add(self, report: AnchorReport) -> bool:
        """Take a report, and say if it changes the site."""
        anchor = Radio(report.position_m)
        is_full = len(self._given) + len(self._reported) >= _MAX_REPORTED_ANCHORS
        is_sane = all(abs(value) <= 1e8 for value in report.position_m)
        if report.anchor in self._given or self._reported.get(report.anchor) == anchor or is_full or not is_sane:
            return False
        self._reported[report.anchor] = anchor
        return True

    @property
    def site(self) -> Site:
        """For a new folder, whose tables are our own and must not be read by the mappings of other people's."""
        return replace(self._site, anchors={**self._site.anchors, **self._reported}, tables=())


class TableFile:
    """One CSV file, which only ever holds whole rows. The optional columns in `unused` are left out."""

    def __init__(self, folder: Path, table: Kind, unused: Collection[str] = ()) -> None:
        kept = [(index, column) for index, column in enumerate(table.columns) if column.name not in unused]
        self._columns = sorted(kept, key=lambda each: each[1].name == "body")
        self._path = folder / f"{table.name}.csv"
        self._pending = io.StringIO()
        self._writer = csv.writer(self._pending, lineterminator="\n")
        self._writer.writerow(column.name for _, column in self._columns)

    def add(self, rows: Iterable[Row]) -> None:
        self._writer.writerows([_cell(column, row[index]) for index, column in self._columns] for row in rows)
        if self._pending.tell() > io.DEFAULT_BUFFER_SIZE * 8:
            self.flush()

    def flush(self) -> None:
        append_rows(self._path, self._pending)


def append_rows(path: Path, pending: io.StringIO) -> None:
    """Move the rows that wait to the end of the file. If the disk fills, as many whole rows as fit stay."""
    data = pending.getvalue().encode(errors="replace")
    pending.seek(0)
    pending.truncate()
    with path.open("ab", buffering=0) as file:
        start = file.tell()
        try:
            while (written := file.tell() - start) < len(data):
                file.write(data[written:])
        except BaseException:
            size = start + data.rfind(b"\n", 0, file.tell() - start) + 1
            os.ftruncate(file.fileno(), size) if size else path.unlink()
            raise


def _cell(column: Column, value: object) -> object:
    if value == column.default:
        return ""
    if column.kind == "time":
        assert isinstance(value, int)
        return seconds_text(value)
    return text_cell(value) if isinstance(value, str) else str(value)


class Recorder:
    """Records a live run into a new folder. Use it in a `with` block, and what was added is kept however that ends."""

    def __init__(self, path: Path, site: Site) -> None:
        self.path = path
        self._anchors = ReportedAnchors(site)
        self._site_changed = True
        self._files: dict[str, TableFile] = {}
        self._flushed_s = time.monotonic()
        try:
            require_new_folder(path)
        except OSError as error:
            raise self._error(error) from error
        self.flush()

    def add(self, item: Recorded) -> None:
        """Append a measurement. It is on the disk within half a second, or after `flush`."""
        try:
            if isinstance(item, AnchorReport):
                self._site_changed |= self._anchors.add(item)
            elif (table := kind_of(item)).columns:
                if table.name not in self._files:
                    self._files[table.name] = TableFile(self.path, table)
                self._files[table.name].add(table.to_rows(item))
        except OSError as error:
            raise self._error(error) from error
        if time.monotonic() - self._flushed_s > _FLUSH_PERIOD_S:
            self.flush()

    def flush(self) -> None:
        self._flushed_s = time.monotonic()
        try:
            with ExitStack() as files:  # each file gets its turn, even if one fails
                for file in self._files.values():
                    files.callback(file.flush)
                if self._site_changed:
                    self._site_changed = False
                    write_site(self._anchors.site, self.path / SITE_FILE)
        except OSError as error:
            raise self._error(error) from error

    def __enter__(self) -> "Recorder":
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        with suppress(*[InputError] * (failure is InputError)):  # the first error says what happened
            self.flush()

    def _error(self, error: OSError) -> InputError:
        return InputError(f"{self.path}: cannot write: {error.strerror or error}. What was recorded so far is kept")
