"""The tracker's diagnostics."""

import math
from collections import Counter
from collections.abc import Collection, Iterator, Mapping

from uwbloc.estimates import Estimate, Status
from uwbloc.tracking.tracker import Tracker
from uwbloc_ros.nodes.tracking.clock import StreamClock
from uwbloc_ros.runtime.diagnostics import Health, Level

_MAX_BODY_LINES = 20
_MAX_NOTES = 10  # of one body
_BY_STATUS = {
    Status.TRACKING: (Level.OK, "tracking"),
    Status.COASTING: (Level.WARN, "coasting: no usable radio lately. Check the tag, and its view of the anchors"),
    Status.LOST: (Level.ERROR, "lost: do not steer by it. Check the tag, and that it is within the anchors' reach"),
    None: (Level.WARN, "no position yet: it needs ranges or TDoAs to three or four anchors whose places are known"),
}
_WORST_FIRST = (Status.LOST, Status.COASTING, None, Status.TRACKING)


def bodies_health(
    latest: Mapping[str, Estimate | None], measurements: int, ranges_topic: str, notes: Collection[str]
) -> Iterator[Health]:
    """A summary, and a line for each body; of a crowd, only for those that are worst off."""
    statuses = {name: estimate and estimate.status for name, estimate in latest.items()}
    counts = Counter(status.value if status else "starting" for status in statuses.values())
    values = {"measurements": measurements, **counts, **({"notes": "; ".join(notes)} if notes else {})}
    if not measurements:
        yield Health("bodies", Level.WARN, f"nothing heard yet: is a driver publishing on {ranges_topic}?", values)
    else:
        level = Level.OK if set(counts) == {Status.TRACKING.value} else Level.WARN
        summary = ", ".join(f"{count} {status}" for status, count in counts.items())
        yield Health("bodies", level, summary or "no body has a position: see the input's line", values)
    noted = {name for name, estimate in latest.items() if estimate and estimate.notes}
    worst_first = sorted(latest, key=lambda name: (_WORST_FIRST.index(statuses[name]), name not in noted))
    for name in worst_first[:_MAX_BODY_LINES]:
        yield _body_health(name, latest[name])


def _body_health(name: str, estimate: Estimate | None) -> Health:
    level, message = _BY_STATUS[estimate.status if estimate else None]
    if not estimate:
        return Health(f"body {name}", level, message, hardware_id=name)
    (xx, _, _), (_, yy, _), (_, _, zz) = estimate.position_covariance.tolist()
    values = {
        "horizontal deviation (m)": f"{math.sqrt(abs(xx + yy)):.3f}",
        "vertical deviation (m)": f"{math.sqrt(abs(zz)):.3f}",
        "protection level (m)": f"{estimate.protection_level_m:.3f}",
        "heading": "known" if estimate.orientation else "unknown",
    } | ({"level": estimate.level} if estimate.level else {})
    return Health(f"body {name}", level, "; ".join((message, *estimate.notes[:_MAX_NOTES])), values, name)


def anchors_health(tracker: Tracker) -> Health:
    """Names the anchors that seem to have moved or died."""
    suspects = tracker.suspect_anchors()
    if not suspects:
        return Health("anchors", Level.OK, f"{len(tracker.anchors.mounts_m)} known, none suspect")
    return Health("anchors", Level.WARN, "; ".join(f"{name}: {cause}" for name, cause in suspects.items()), suspects)


def transforms_health(waiting: Mapping[str, str]) -> Health:
    """`waiting` has the odometry's topic of each body whose map→odom cannot be worked out yet."""
    if not waiting:
        return Health("tf", Level.OK, "no transform is waiting for odometry")
    name, topic = next(iter(waiting.items()))
    advice = f"publish nav_msgs/Odometry on {topic}, or give the body's odometry.topic in the site file"
    return Health("tf", Level.WARN, f"no transform for {name}: {advice}", {"bodies without one": len(waiting)})


def clock_health(clock: StreamClock, *, simulated: bool) -> Health:
    """Tracking follows the stamps whatever ROS time says, but TF and RViz do not."""
    if simulated and not clock.ros_ns:
        return Health("clock", Level.WARN, "use_sim_time is set, but /clock is silent: play the bag with --clock")
    if offset_s := clock.offset_s():
        advice = "set use_sim_time for a bag, or synchronise the hosts' clocks"
        return Health("clock", Level.WARN, f"the radio's stamps are {offset_s:+.1f} s from ROS time: {advice}")
    return Health("clock", Level.OK, "the stamps agree with ROS time")
