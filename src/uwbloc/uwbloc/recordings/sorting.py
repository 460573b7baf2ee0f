"""Rows in any order as a stream of measurements in `stream_order`, in bounded memory.

This is an external merge sort. Rows are sorted in runs and kept in a temporary file as small blocks. Reading takes the
blocks in the order of their first stamps, so it holds about one block of each run that overlaps the present.
"""

import marshal
import tempfile
import weakref
from bisect import bisect_left
from collections.abc import Iterator
from itertools import chain, groupby, islice
from operator import eq, itemgetter
from pathlib import Path
from typing import Any, NamedTuple

from uwbloc.errors import InputError, Problems
from uwbloc.measurements.kind import Kind
from uwbloc.measurements.kinds import TABLES
from uwbloc.tables import Row, seconds_text

MAX_ROWS_AT_ONE_TIME = 100_000

_RUN_ROWS = 16_384
_BLOCK_ROWS = 256
_BYTES_IN_MEMORY = 4_000_000
_MARSHAL_VERSION = 2  # later ones look for shared objects, which takes as long again
_STAMP = itemgetter(0)


class _Block(NamedTuple):
    first_ns: int
    table: str
    offset: int
    size: int


class SortedRows:
    """Takes all the rows of a recording, and then gives their measurements any number of times."""

    def __init__(self, origin: Path, problems: Problems) -> None:
        self.counts = dict.fromkeys(TABLES, 0)
        self.progress = 0.0
        self._origin = origin
        self._problems = problems
        self._runs: dict[str, list[Row]] = {name: [] for name in TABLES}
        self._blocks: list[_Block] = []
        self._checked_to_ns: int | None = None  # duplicates before this have been counted
        self._file = tempfile.SpooledTemporaryFile(_BYTES_IN_MEMORY)  # noqa: SIM115
        weakref.finalize(self, self._file.close)

    def add(self, table: Kind, rows: list[Row]) -> None:
        self.counts[table.name] += len(rows)
        self._runs[table.name] += rows
        if len(self._runs[table.name]) >= _RUN_ROWS:
            self._store(table.name)

    def __iter__(self) -> Iterator[Any]:
        for name in self._runs:
            self._store(name)
        self._blocks.sort()
        return chain.from_iterable(self._sweep())

    def _store(self, name: str) -> None:
        run = self._runs[name]
        run.sort(key=_STAMP)
        try:
            for start in range(0, len(run), _BLOCK_ROWS):
                data = marshal.dumps(run[start : start + _BLOCK_ROWS], _MARSHAL_VERSION)
                self._blocks.append(_Block(run[start][0], name, self._file.seek(0, 2), len(data)))
                self._file.write(data)
            self._file.flush()
        except OSError as error:
            cause = f"cannot write a temporary file: {error.strerror}; set TMPDIR to a folder with room"
            raise InputError(f"{self._origin}: {cause}") from error
        run.clear()

    def _sweep(self) -> Iterator[list[Any]]:
        waiting: dict[str, list[Row]] = {name: [] for name in TABLES}
        fresh = held = 0
        for done, block in enumerate(self._blocks, 1):
            self._file.seek(block.offset)
            rows = marshal.loads(self._file.read(block.size))
            waiting[block.table] += rows
            fresh += len(rows)
            is_last = done == len(self._blocks)
            if is_last or fresh >= held:  # or the rows that wait would be sorted again for every block
                self.progress = done / len(self._blocks)
                yield self._release(waiting, 2**80 if is_last else self._blocks[done].first_ns)
                fresh, held = 0, sum(map(len, waiting.values()))

    def _release(self, waiting: dict[str, list[Row]], horizon_ns: int) -> list[Any]:
        """The measurements before the horizon, which no later block can add to."""
        measurements = []
        for name, rows in waiting.items():
            rows.sort()
            self._refuse_crowding(name, rows)
            if count := bisect_left(rows, horizon_ns, key=_STAMP):
                measurements += TABLES[name].build(self._distinct(name, rows[:count]))
                del rows[:count]
        if self._checked_to_ns is None or horizon_ns > self._checked_to_ns:
            self._checked_to_ns = horizon_ns
        measurements.sort(key=_STAMP)  # stable, so that kinds and names stay in order
        return measurements

    def _distinct(self, name: str, rows: list[Row]) -> list[Row]:
        if not any(map(eq, rows, islice(rows, 1, None))):
            return rows
        copies = [(row, len(list(same))) for row, same in groupby(rows)]
        for row, count in copies:
            if count > 1 and (self._checked_to_ns is None or row[0] >= self._checked_to_ns):
                self._problems.add("duplicate row", f"{name} at {seconds_text(row[0])} s", count - 1)
        return [row for row, _ in copies]

    def _refuse_crowding(self, name: str, rows: list[Row]) -> None:
        for first, last in zip(rows, rows[MAX_ROWS_AT_ONE_TIME:], strict=False):
            if first[0] == last[0]:
                time = seconds_text(first[0])
                raise InputError(f"{self._origin}: over {MAX_ROWS_AT_ONE_TIME:,} rows of {name} have the time {time} s")
