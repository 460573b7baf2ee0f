"""Putting a sorted stream into the order that it has once each sensor's `time_offset` is added."""

import heapq
import math
from collections.abc import Iterable, Iterator

from uwbloc.measurements import NS_PER_S, THE_ONLY_BODY, Measurement
from uwbloc.measurements.kinds import kind_of
from uwbloc.site.model import Site


def in_radio_order(site: Site, measurements: Iterable[Measurement]) -> Iterator[Measurement]:
    """The stamps stay as they are. Without this, every measurement would be late, and cost a rerun of the estimator."""
    offsets_ns = {
        (name, kind): round(sensor.time_offset_s * NS_PER_S)
        for body in site.bodies.values()
        for name in (body.name, *[THE_ONLY_BODY] * (len(site.bodies) == 1))
        for kind, sensor in body.sensors.items()
        if sensor.time_offset_s
    }
    if not offsets_ns:
        yield from measurements
        return
    waiting: list[tuple[int, int, int, Measurement]] = []
    earliest_ns, last_ns = min(0, *offsets_ns.values()), -math.inf
    for count, each in enumerate(measurements):
        # Nothing that is still to come belongs before this time, unless the clock has jumped back.
        settled_ns, last_ns = each.stamp_ns + earliest_ns if each.stamp_ns >= last_ns else math.inf, each.stamp_ns
        while waiting and waiting[0][0] < settled_ns:
            yield heapq.heappop(waiting)[-1]
        kind = kind_of(each)
        heapq.heappush(waiting, (each.stamp_ns + offsets_ns.get((each[1], kind.name), 0), kind.rank, count, each))
    yield from (each for *_, each in sorted(waiting))
