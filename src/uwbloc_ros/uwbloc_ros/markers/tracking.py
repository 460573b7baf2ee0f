"""The markers that stand for anchors and bodies. Each kind has a namespace, which RViz can switch off."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from geometry_msgs.msg import Point
from std_msgs.msg import ColorRGBA
from uwbloc_msgs.msg import Link
from visualization_msgs.msg import Marker

from uwbloc.estimates import Estimate, Status
from uwbloc.kernels import Array
from uwbloc.measurements import NO_ROTATION, ORIGIN, Quaternion, Vector
from uwbloc.models.ellipsoid import ellipsoid_95
from uwbloc.models.rotations import quaternion_of
from uwbloc_ros.transport import states


def colour_of(rgb: int, alpha: float = 1.0) -> ColorRGBA:
    """The colour that is written 0xRRGGBB."""
    red, green, blue = (value / 255 for value in rgb.to_bytes(3, "big"))
    return ColorRGBA(r=red, g=green, b=blue, a=alpha)


# Okabe and Ito's colours, which stay apart for the colour-blind.
_TRACKING, _COASTING, _LOST, _USED, _ANCHOR, _PARTICLE = 0x56B4E9, 0xE69F00, 0xD55E00, 0x009E73, 0xF0E442, 0xCC79A7
_BY_STATUS = {Status.TRACKING: _TRACKING, Status.COASTING: _COASTING, Status.LOST: _LOST}
_WHITE = 0xFFFFFF
_LABEL_LIFT_M = (0.0, 0.0, 0.35)
_ELLIPSOID_M = (0.01, 20.0)  # RViz draws no flat one, and a vast one would hide the site


def point_at(position_m: Array | Vector) -> Point:
    """A new Point."""
    point = Point()
    states.set_vector(point, position_m)
    return point


def anchor_markers(anchors_m: Mapping[str, Array]) -> Iterator[Marker]:
    """A labelled cube for each."""
    if anchors_m:
        points = [point_at(position_m) for position_m in anchors_m.values()]
        yield new_marker("anchors", 0, Marker.CUBE_LIST, (0.18,) * 3, colour_of(_ANCHOR), points=points)
    for number, (name, position_m) in enumerate(anchors_m.items()):
        yield label_marker("anchor labels", number, name, position_m)


def body_markers(number: int, estimate: Estimate) -> Iterator[Marker]:
    """A labelled ball in the colour of its status, in its 95% ellipsoid, with an arrow once its heading is known."""
    rgb, position_m = _BY_STATUS[estimate.status], estimate.position_m
    yield new_marker("bodies", number, Marker.SPHERE, (0.12,) * 3, colour_of(rgb), position_m)
    text = estimate.body if estimate.status is Status.TRACKING else f"{estimate.body}\n({estimate.status.value})"
    yield label_marker("body labels", number, text, position_m)
    axes, radii_m = ellipsoid_95(estimate.position_covariance)
    size_m = np.clip(2 * radii_m, *_ELLIPSOID_M)
    yield new_marker("uncertainty", number, Marker.SPHERE, size_m, colour_of(rgb, 0.3), position_m, quaternion_of(axes))
    if estimate.orientation:
        yield new_marker(
            "headings", number, Marker.ARROW, (0.6, 0.05, 0.05), colour_of(rgb), position_m, estimate.orientation
        )


def ray_markers(number: int, links: Sequence[Link]) -> Iterator[Marker]:
    """From tags to anchors: thin and green where the value was used, thick and red where it was not believed."""
    for used, space, width_m, rgb in ((True, "used rays", 0.012, _USED), (False, "rejected rays", 0.03, _LOST)):
        if ends := [end for link in links if link.used == used for end in (link.tag_position, link.anchor_position)]:
            yield new_marker(space, number, Marker.LINE_LIST, (width_m, 0.0, 0.0), colour_of(rgb, 0.9), points=ends)


def trail_markers(number: int, points: list[Point], *, true: bool) -> Iterator[Marker]:
    """Where a body has been: by its estimates, or in white by the ground truth."""
    if len(points) > 1:
        space, width_m, rgb = ("truth", 0.015, _WHITE) if true else ("trails", 0.03, _TRACKING)
        yield new_marker(space, number, Marker.LINE_STRIP, (width_m, 0.0, 0.0), colour_of(rgb, 0.9), points=points)


def particle_markers(number: int, points: list[Point]) -> Iterator[Marker]:
    """A particle filter's cloud."""
    if points:
        yield new_marker("particles", number, Marker.POINTS, (0.025, 0.025, 0.0), colour_of(_PARTICLE), points=points)


def label_marker(space: str, number: int, text: str, position_m: Array) -> Marker:
    """White text, a little above the position."""
    marker = new_marker(
        space, number, Marker.TEXT_VIEW_FACING, (0.0, 0.0, 0.28), colour_of(_WHITE), position_m + _LABEL_LIFT_M
    )
    marker.text = text
    return marker


def new_marker(
    space: str,
    number: int,
    kind: int,
    size_m: Array | Vector,
    colour: ColorRGBA,
    position_m: Array | Vector = ORIGIN,
    orientation: Quaternion = NO_ROTATION,
    points: Sequence[Point] = (),
) -> Marker:
    """A marker that lacks only its header."""
    marker = Marker(ns=space, id=number, type=kind, color=colour, points=points)
    states.set_vector(marker.scale, size_m)
    states.set_vector(marker.pose.position, position_m)
    states.set_quaternion(marker.pose.orientation, orientation)
    return marker
