"""Writing one segment of the logs."""

import io
import json
import time
from collections.abc import Iterable
from pathlib import Path

from uwbloc.estimates import Estimate
from uwbloc.files import flush_to_disk, replacing
from uwbloc.measurements import AnchorReport, Measurement
from uwbloc.outputs.track_file import write_csv, write_rows
from uwbloc.recordings.appending import Recorder, append_rows
from uwbloc.recordings.segments import SPAN_FILE, TRACK_FILE
from uwbloc.recordings.window import Window, span_of
from uwbloc.site.model import Site


def size_of(folder: Path) -> int:
    """Of the files in it, in bytes."""
    return sum(path.stat().st_size for path in folder.rglob("*") if path.is_file())


class SegmentWriter:
    """A recording folder with a track beside its tables. `standing` is what radios have said earlier, and only once."""

    def __init__(self, folder: Path, number: int, site: Site, standing: Iterable[Measurement]) -> None:
        self.path = folder / f"{number:06d}_{time.strftime('%Y-%m-%dT%H-%M-%SZ', time.gmtime())}"
        self.opened_s = time.monotonic()
        self._recorder, self._has_levels = Recorder(self.path, site), bool(site.levels)
        self._standing = list(standing)
        self._span: Window | None = None
        self._track, self._has_track = io.StringIO(), False
        self.first_bytes = size_of(self.path)
        flush_to_disk(folder)

    def add(self, item: Measurement | Estimate) -> None:
        if not isinstance(item, AnchorReport):  # which is latched, and may be days old
            if not (self._span and self._span.holds(item.stamp_ns)):
                self._span = span_of((*(self._span or ()), item.stamp_ns))
            while self._standing:
                self._recorder.add(self._standing.pop()._replace(stamp_ns=item.stamp_ns))
        if isinstance(item, Estimate):
            (write_rows if self._has_track else write_csv)(self._track, (item,), levels=self._has_levels)
            self._has_track = True
        else:
            self._recorder.add(item)

    def flush(self) -> None:
        """After this, a kill loses nothing."""
        self._recorder.flush()
        if self._track.tell():
            append_rows(self.path / TRACK_FILE, self._track)

    def sync(self) -> None:
        """After this, a power cut loses nothing."""
        self.flush()
        for path in (*self.path.glob("*.csv"), self.path):
            flush_to_disk(path)

    def close(self) -> None:
        self.sync()
        if self._span:
            with replacing(self.path / SPAN_FILE) as draft:
                draft.write_text(json.dumps(self._span._asdict()) + "\n", "ascii")
