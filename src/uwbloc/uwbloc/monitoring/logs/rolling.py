"""Keeping the logs within their size, by starting new segments and deleting the oldest."""

import fcntl
import os
import shutil
import time
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from uwbloc.errors import InputError, Problems
from uwbloc.estimates import Estimate, Status
from uwbloc.files import DRAFT_PREFIX
from uwbloc.measurements import NS_PER_S, AnchorReport, FixLag, Measurement
from uwbloc.measurements.kinds import kind_of
from uwbloc.monitoring.incidents import Incident, Incidents
from uwbloc.monitoring.logs.index import incidents_of, write_index
from uwbloc.monitoring.logs.segment import SegmentWriter, size_of
from uwbloc.recordings.bags.storage import bag_files
from uwbloc.recordings.folder import FILES
from uwbloc.recordings.segments import INDEX_FILE, are_logs, read_index, segments_in
from uwbloc.site.model import Site

_PARTS = 20  # of the size. A segment may fill one, and the index half of one
_LONGEST_S = 600.0  # of a segment
_CHECK_EVERY = 200  # records
_TRACK_PERIOD_NS = NS_PER_S // 10
_MOST_NAMES = 4096
_RETRY_S = 5.0


class RollingLogs:
    """Call `sync` about once a second. While it cannot write, what comes is counted, and `trouble` says why."""

    def __init__(self, folder: Path, site: Site, most_bytes: int, problems: Problems) -> None:
        self.trouble = ""
        self._folder, self._site, self._problems = folder, site, problems
        self._most_bytes, self._part_bytes = most_bytes, most_bytes // _PARTS
        self._segment: SegmentWriter | None = None
        self._standing: dict[tuple[type, str], Measurement] = {}
        self._written: dict[str, tuple[int, Status]] = {}  # each body's last row
        self._incidents, self._has_news = Incidents(), False
        self._count, self._retry_s = 0, 0.0
        try:
            self._lock = _claimed(folder)
            self._take_over()
        except OSError as error:
            raise InputError(f"{folder}: cannot keep logs there: {error.strerror or error}") from error

    @property
    def used_bytes(self) -> int:
        """By the segments that are complete."""
        return sum(size for _, size in self._closed)

    def add(self, measurement: Measurement) -> None:
        """Impossible values are kept too, as evidence. Reading skips and counts them."""
        if isinstance(measurement, AnchorReport) or kind_of(measurement).columns:
            self._write(measurement)
        key = type(measurement), measurement[1]
        if isinstance(measurement, AnchorReport | FixLag) and (
            len(self._standing) < _MOST_NAMES or key in self._standing
        ):
            self._standing[key] = measurement

    def follow(self, estimate: Estimate) -> None:
        """Ten a second of each body are kept, and each change of status."""
        row = estimate.stamp_ns // _TRACK_PERIOD_NS, estimate.status
        if self._written.get(estimate.body) != row:
            if len(self._written) > _MOST_NAMES:
                self._written.clear()
            self._written[estimate.body] = row
            self._write(estimate)

    def tell(self, incident: Incident) -> None:
        """One that the logs have already is passed over."""
        self._has_news |= self._incidents.add(incident)

    def take_site(self, site: Site) -> None:
        """A segment has one site."""
        self._site = site
        with self._writing():
            self._roll()

    def sync(self) -> None:
        """Put all that has come on the disk."""
        with self._writing():
            if self._has_news:
                self._write_index()
            if self._segment:
                self._segment.sync()
                self._roll_if_full(self._segment)

    def close(self) -> None:
        self.sync()
        with self._writing():
            self._roll()
        os.close(self._lock)

    def _take_over(self) -> None:
        """What an earlier run was writing stays as it is, since reading leaves out a row that was cut off."""
        index, index_file = read_index(self._folder), self._folder / INDEX_FILE
        if index is None and index_file.exists():
            index_file.replace(index_file.with_suffix(".damaged"))
            self._problems.add(f"{INDEX_FILE} was damaged, and has been set aside")
        for incident in incidents_of(index, self._problems):
            self._incidents.add(incident)
        for draft in self._folder.glob(f"{DRAFT_PREFIX}*/{INDEX_FILE}"):
            shutil.rmtree(draft.parent)
        segments = segments_in(self._folder)
        self._closed = deque((each.path, size_of(each.path)) for each in segments)
        self._number = segments[-1].number if segments else 0
        self._write_index()

    def _write_index(self) -> None:
        write_index(self._folder, self._incidents, self._part_bytes // 2)
        self._has_news = False

    def _write(self, item: Measurement | Estimate) -> None:
        if self._segment or time.monotonic() >= self._retry_s:
            with self._writing():
                segment = self._segment or self._open()
                segment.add(item)
                self._count += 1
                if self._count % _CHECK_EVERY == 0:
                    segment.flush()
                    self._roll_if_full(segment)
                return
        self._problems.add("not logged, since the logs cannot be written")

    def _open(self) -> SegmentWriter:
        self._make_room(0)
        self._number += 1
        self._segment = SegmentWriter(self._folder, self._number, self._site, self._standing.values())
        self._make_room(self._segment.first_bytes)
        self.trouble = ""
        return self._segment

    def _make_room(self, site_bytes: int) -> None:
        """For the new segment, for what comes between two checks of it, and for the index with its draft."""
        while self._closed and self.used_bytes + site_bytes + 3 * self._part_bytes > self._most_bytes:
            with suppress(FileNotFoundError):
                shutil.rmtree(self._closed[0][0])
            self._closed.popleft()

    def _roll_if_full(self, segment: SegmentWriter) -> None:
        is_old = time.monotonic() - segment.opened_s > _LONGEST_S
        if is_old or size_of(segment.path) - segment.first_bytes >= self._part_bytes:
            self._roll()

    def _roll(self) -> None:
        segment, self._segment = self._segment, None
        if segment:
            try:
                segment.close()
            finally:
                self._closed.append((segment.path, size_of(segment.path)))

    @contextmanager
    def _writing(self) -> Iterator[None]:
        """After a failure it goes on in a new segment, since the old one's files may have lost their headers."""
        try:
            yield
        except (InputError, OSError) as error:
            self.trouble = str(error) if isinstance(error, InputError) else f"{self._folder}: {error.strerror or error}"
            self._retry_s = time.monotonic() + _RETRY_S
            with suppress(InputError, OSError):
                self._roll()


def _claimed(folder: Path) -> int:
    """A lock that ends with the process, however that ends."""
    folder.mkdir(parents=True, exist_ok=True)
    if not are_logs(folder) and (bag_files(folder) or any((folder / name).exists() for name in FILES)):
        raise InputError(f"{folder}: it holds a recording; the logs need another folder")
    lock = os.open(folder, os.O_RDONLY)
    try:
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        os.close(lock)
        raise InputError(f"{folder}: another recorder keeps its logs there; give each its own log_dir") from None
    return lock
