"""Watching a recording as if it were live."""

from collections.abc import Iterable, Iterator

from uwbloc.measurements import NS_PER_S, Measurement
from uwbloc.monitoring.history import PERIOD_NS
from uwbloc.monitoring.incidents import Incident
from uwbloc.monitoring.watch import Watch
from uwbloc.site.model import Site
from uwbloc.tracking.offline import offline_tracker
from uwbloc.tracking.retiming import in_radio_order

_SHOWN_SILENCE_NS = 20 * NS_PER_S  # by then every body is lost, and nothing more changes


def with_ticks(site: Site, measurements: Iterable[Measurement]) -> Iterator[Measurement | int]:
    """The measurements in the tracker's order, and between them the times at which a live clock would have ticked."""
    due_ns = now_ns = None
    for measurement in in_radio_order(site, measurements):
        stamp_ns = measurement.stamp_ns
        due_ns, now_ns = (stamp_ns, stamp_ns) if due_ns is None or now_ns is None else (due_ns, now_ns)
        while due_ns < stamp_ns:
            yield due_ns
            due_ns = stamp_ns if due_ns - now_ns > _SHOWN_SILENCE_NS else due_ns + PERIOD_NS
        yield measurement
        now_ns = max(now_ns, stamp_ns)


def incidents_in(site: Site, measurements: Iterable[Measurement]) -> list[Incident]:
    """Those that the `tracker` node would have told, the oldest first."""
    incidents: list[Incident] = []
    watch = Watch(tracker := offline_tracker(site), incidents.append)
    for each in with_ticks(site, measurements):
        if isinstance(each, int):
            watch.follow(tracker.tick(each))
            watch.look(each, at_links=False)
        else:
            watch.follow(tracker.update(each))
            watch.hear(each)
    return sorted(incidents, key=lambda each: each.stamp_ns)
