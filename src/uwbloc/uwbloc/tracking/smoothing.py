"""Smoothing every body of a site, in bounded memory."""

import pickle
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing

from uwbloc.errors import InputError
from uwbloc.estimates import Estimate
from uwbloc.estimators.anchors import Anchors
from uwbloc.estimators.base import Estimator
from uwbloc.estimators.carrier import is_bare_carrier
from uwbloc.estimators.fusion.smoother import Smoother
from uwbloc.estimators.registry import DEFAULT_ESTIMATOR
from uwbloc.measurements import Measurement
from uwbloc.site.model import Body, Site
from uwbloc.tracking.protection import protected
from uwbloc.tracking.retiming import in_radio_order
from uwbloc.tracking.tracker import Tracker

MEMORY_BYTES = 160_000_000
_RELEASED_SHARE = 0.9  # the rest is the future that they were smoothed with
_CHECK_EVERY = 100


class SmoothingTracker(Tracker):
    """Gives each body's estimates as they are with hindsight."""

    def __init__(self, site: Site, memory_bytes: int = MEMORY_BYTES) -> None:
        super().__init__(site, DEFAULT_ESTIMATOR, max_delay_s=0.0)
        self._memory_bytes = memory_bytes
        self._smoothers: list[Smoother] = []

    def run(self, measurements: Iterable[Measurement]) -> Iterator[Estimate]:
        """All the estimates in time order, once the stream has ended. Until then they wait in a temporary file."""
        try:
            with closing(sqlite3.connect("")) as store:
                store.execute("create table estimates (stamp_ns, body, estimate)")
                rows = ((each.stamp_ns, each.body, pickle.dumps(each)) for each in self._in_blocks(measurements))
                store.executemany("insert into estimates values (?, ?, ?)", rows)
                for (blob,) in store.execute("select estimate from estimates order by stamp_ns, body"):
                    yield protected(pickle.loads(blob))
        except sqlite3.OperationalError as error:
            raise InputError(f"cannot keep the smoothed track in a temporary file: {error}") from error

    def _in_blocks(self, measurements: Iterable[Measurement]) -> Iterator[Estimate]:
        for count, measurement in enumerate(in_radio_order(self.site, measurements)):
            if estimates := self.update(measurement):
                yield from self._of_carriers(estimates)
            if count % _CHECK_EVERY:
                continue
            for smoother in self._smoothers:
                if smoother.is_full:
                    yield from smoother.release(_RELEASED_SHARE)
            if sum(each.kept_bytes for each in self._smoothers) > self._memory_bytes:
                yield from max(self._smoothers, key=lambda each: each.kept_bytes).release(_RELEASED_SHARE)
        yield from self._of_carriers(self.flush())
        for track in self._tracks.values():
            track.estimator.caught_up()
        for smoother in self._smoothers:
            yield from smoother.release()

    def _of_carriers(self, estimates: list[Estimate]) -> list[Estimate]:
        """A body without a tag is where its odometry says, with hindsight too."""
        return [each for each in estimates if is_bare_carrier(self.site.bodies.get(each.body))]

    def _window_s(self, body: Body) -> float:  # noqa: ARG002
        """A smoother's tape cannot be wound back."""
        return 0.0

    def _start(self, body: Body, anchors: Anchors | None = None) -> Estimator:
        if is_bare_carrier(body):
            return super()._start(body, anchors)
        self._smoothers.append(Smoother(body, anchors or self.anchors, Smoother.Settings()))
        return self._smoothers[-1]
