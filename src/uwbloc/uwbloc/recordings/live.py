"""A radio on a serial or UDP port as a recording that is still being made."""

import functools
import signal
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from uwbloc.devices.driver import Driver, DriverOptions
from uwbloc.devices.health import Level
from uwbloc.devices.serial_port import AUTO
from uwbloc.devices.udp_port import is_udp
from uwbloc.errors import InputError
from uwbloc.measurements import AnchorReport, Measurement, RangeEpoch, TruePose
from uwbloc.measurements.kinds import stream_order
from uwbloc.recordings.appending import Recorder, require_new_folder
from uwbloc.site.model import Site

_Record = Callable[[list[Measurement]], None]
_NO_ANCHORS = (
    "ranges are coming, but no anchor's position is known: give a site file with --site, "
    "or set each DWM1001 anchor's with 'uwbloc device set --position'"
)


def is_port(path: Path) -> bool:
    """Whether a user who names this path means a port, plugged in or not."""
    if path.exists():
        return path.is_char_device()
    return str(path) == AUTO or is_udp(str(path)) or str(path).startswith(("/dev/tty", "/dev/serial/", "/dev/cu."))


class LiveRecording:
    """A `Recording` that can be read only once, and that ends when `stop` is called."""

    def __init__(
        self, driver: Driver, site: Site, record: _Record | None, tell: Callable[[str], None], need_anchors: bool
    ) -> None:
        self.site = site
        self.problems = driver.problems
        self._driver = driver
        self._record = record
        self._tell = tell
        self._stopped = False
        self._may_lack_anchors = need_anchors and not (site.anchors or any(b.anchors for b in site.bodies.values()))

    def batches(self) -> Iterator[list[Measurement]]:
        """What has arrived, several times a second even if that is nothing, so that a reader can watch the time."""
        told, found = self._driver.health, ""
        while not self._stopped:
            batch = sorted(self._driver.read(), key=stream_order)
            if self._record and batch:
                self._record(batch)
            if self._driver.finding != found:
                self._tell(found := self._driver.finding)
            if self._driver.health != told:
                told = self._driver.health
                self._tell(told.message)
            self._check_anchors(batch)
            yield batch

    @property
    def trouble(self) -> str:
        """What is wrong with the radio, if anything is."""
        return "" if self._driver.health.level is Level.OK else self._driver.health.message

    def measurements(self) -> Iterator[Measurement]:
        for batch in self.batches():
            yield from batch

    def truth(self) -> Iterator[TruePose]:
        return iter(())

    def progress(self) -> float:
        return float(self._stopped)

    def stop(self, *_: object) -> None:
        """End the stream. It also serves as a signal handler."""
        self._stopped = True

    def _check_anchors(self, batch: list[Measurement]) -> None:
        """Without this, a new user would watch a tag that "is ranging" and never get a position."""
        if self._may_lack_anchors and any(isinstance(each, RangeEpoch) for each in batch):
            self._may_lack_anchors = False
            if not any(isinstance(each, AnchorReport) for each in batch):
                self._tell(_NO_ANCHORS)


@contextmanager
def open_live(
    port: Path,
    site: Site,
    record_to: Path | None = None,
    tell: Callable[[str], None] = lambda _: None,
    *,
    need_anchors: bool = True,
) -> Iterator[LiveRecording]:
    """Read a port, and save what comes in the new folder `record_to`. `tell` gets the news of the radio's health.

    A port that cannot be opened at the start is an `InputError`; later, it is waited for. Within the block, Ctrl-C
    ends the stream and raises nothing, so that what was tracked can be written.
    """
    with ExitStack() as stack:
        driver = Driver(DriverOptions.at(site, str(port)))
        driver.connect()
        stack.callback(driver.close)
        record = _recording_to(record_to, site) if record_to else None
        recording = LiveRecording(driver, site, record, tell, need_anchors)
        for number in (signal.SIGINT, signal.SIGTERM):
            stack.callback(signal.signal, number, signal.signal(number, recording.stop))
        yield recording


def _recording_to(folder: Path, site: Site) -> _Record:
    """The folder is made with the first measurement, so that a run that fails before can be tried again."""
    try:
        require_new_folder(folder)
    except OSError as error:
        raise InputError(f"{folder}: cannot write: {error.strerror}") from error
    recorder = functools.cache(lambda: Recorder(folder, site))

    def record(batch: list[Measurement]) -> None:
        for measurement in batch:
            recorder().add(measurement)
        recorder().flush()

    return record
