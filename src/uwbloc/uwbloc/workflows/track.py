"""Tracking a whole recording."""

from collections.abc import Iterable, Iterator, Mapping

from uwbloc.estimates import Estimate
from uwbloc.estimators.registry import DEFAULT_ESTIMATOR
from uwbloc.measurements import Measurement
from uwbloc.recordings.base import Recording
from uwbloc.workflows.tracking.tracker import Tracker


def run(tracker: Tracker, measurements: Iterable[Measurement]) -> Iterator[Estimate]:
    """All the estimates of a stream, as they fall due."""
    for measurement in measurements:
        yield from tracker.update(measurement)
    yield from tracker.flush()


def track(
    recording: Recording,
    estimator: str = DEFAULT_ESTIMATOR,
    settings: Mapping[str, object] | None = None,
) -> Iterator[Estimate]:
    """The estimates that the `tracker` node would have given."""
    return run(Tracker(recording.site, estimator, settings, max_delay_s=0.0), recording.measurements())
