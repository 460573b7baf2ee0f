"""Sends frames at a steady rate, from a thread of its own, whenever the estimates may come."""

import threading
import time
from collections.abc import Callable, Sequence

from uwbloc.errors import Problems
from uwbloc.estimates import Estimate
from uwbloc.measurements import NS_PER_S
from uwbloc.outputs.stage.destinations import Destination, open_socket, parse_destination
from uwbloc.outputs.stage.frames import Stage
from uwbloc.outputs.stage.poses import StagePose
from uwbloc.outputs.stage.settings import StageSettings
from uwbloc.site.model import Site

_CLOCKS_APART_NS = NS_PER_S


class StageSender:
    """It starts at once and runs until `close`. Without a destination it opens no socket.

    `now_ns` reads the clock that the estimates are stamped by.
    """

    def __init__(
        self,
        urls: Sequence[str],
        site: Site,
        settings: StageSettings,
        problems: Problems,
        now_ns: Callable[[], int] = time.time_ns,
    ) -> None:
        self._problems = problems
        self.stage = Stage(site, settings, self._problems)
        self.poses: list[StagePose] = []  # of the last frame
        self._destinations = [parse_destination(url, settings, self._problems) for url in urls]
        self._period_s = 1 / settings.rate
        self._now_ns = now_ns
        self._lock = threading.Lock()
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._run, name="stage output", daemon=True)
        if self._destinations:
            self._socket = open_socket(settings.interface)
            self._thread.start()

    def update(self, estimate: Estimate) -> None:
        """Take any body's newest estimate."""
        if abs(self._now_ns() - estimate.stamp_ns) > _CLOCKS_APART_NS:
            self._problems.add("estimate is over 1 s from this clock: synchronise the clocks, or set use_sim_time")
        with self._lock:
            self.stage.update(estimate)

    def close(self) -> None:
        """Stop sending."""
        self._closing.set()
        if self._destinations:
            self._thread.join()
            self._socket.close()

    def _run(self) -> None:
        """Frames keep to a fixed grid of times. One that is missed is skipped, and not sent in a burst."""
        start_s = time.monotonic()
        while not self._closing.wait(self._period_s - (time.monotonic() - start_s) % self._period_s):
            with self._lock:
                self.poses = self.stage.frame(self._now_ns())
            for destination in self._destinations if self.poses else ():
                self._send(destination, round((time.monotonic() - start_s) * 1e6))

    def _send(self, destination: Destination, elapsed_us: int) -> None:
        try:
            for datagram in destination.encoder.datagrams(self.poses, elapsed_us):
                self._socket.sendto(datagram, destination.address)
        except OSError as error:
            self._problems.add(f"cannot send to {destination.url}: {error.strerror}")
