"""Tracking a whole recording."""

from collections.abc import Iterator, Mapping

from uwbloc.errors import InputError
from uwbloc.estimates import Estimate
from uwbloc.estimators.registry import DEFAULT_ESTIMATOR
from uwbloc.recordings.base import Recording
from uwbloc.site.model import Site
from uwbloc.tracking.tracker import Tracker


def offline_tracker(
    site: Site,
    estimator: str = DEFAULT_ESTIMATOR,
    settings: Mapping[str, object] | None = None,
    *,
    smooth: bool = False,
) -> Tracker:
    """A tracker for a stream that is in order."""
    tracker = Tracker(site, estimator, settings, max_delay_s=0.0)
    if not smooth:
        return tracker
    if estimator != DEFAULT_ESTIMATOR:
        raise InputError(f"only '{DEFAULT_ESTIMATOR}' can smooth, not '{estimator}'")
    from uwbloc.tracking.smoothing import SmoothingTracker

    return SmoothingTracker(site)


def track(
    recording: Recording,
    estimator: str = DEFAULT_ESTIMATOR,
    settings: Mapping[str, object] | None = None,
    *,
    smooth: bool = False,
) -> Iterator[Estimate]:
    """The estimates that the `tracker` node would have given, or with `smooth` those that hindsight gives."""
    return offline_tracker(recording.site, estimator, settings, smooth=smooth).run(recording.measurements())
