"""Opening a stretch of the logs or of any other recording, and what the tracker said at the time."""

import time
from collections.abc import Iterator
from itertools import chain

from uwbloc.errors import InputError, Problems
from uwbloc.estimates import Estimate
from uwbloc.monitoring.logs.index import incidents_of
from uwbloc.outputs.track_reader import read_track
from uwbloc.recordings.base import Recording
from uwbloc.recordings.segments import TRACK_FILE, Segments, segments_in
from uwbloc.recordings.window import ALWAYS, Window, Windowed, span_of, window_of


def between(whole: Recording, since: str | None, until: str | None, *, has_own_site: bool) -> tuple[Recording, Window]:
    """The times are as in `window_of`."""
    if not since and not until:
        return whole, ALWAYS
    if not isinstance(whole, Segments):
        window = window_of(since, until, _span(each.stamp_ns for each in whole.measurements()))
        return Windowed(whole, window), window
    window = window_of(since, until, _span_of_logs(whole))
    return Segments(whole.path, None if has_own_site else whole.site, window), window


def stored_track(logs: Segments) -> Iterator[Estimate]:
    """The estimates that the trackers gave."""
    for path in logs.files(TRACK_FILE):
        yield from logs.window.of(logs.surviving(path, read_track(path, logs.problems, "body", ended_only=True)))


def _span_of_logs(logs: Segments) -> Window:
    spans = [span for each in segments_in(logs.path) if (span := each.span())]
    told_ns = [each.stamp_ns for each in incidents_of(logs.index, Problems())]
    span, now_ns = _span(chain(told_ns, *spans)), time.time_ns()
    return span._replace(end_ns=now_ns) if span.holds(now_ns) else span  # one stamp from the future must not move it


def _span(stamps_ns: Iterator[int]) -> Window:
    if not (span := span_of(stamps_ns)):
        raise InputError("the recording is empty")
    return span
