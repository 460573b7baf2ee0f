"""Zones and close calls as RViz markers."""

import math
from collections.abc import Iterable, Iterator

import numpy as np
from visualization_msgs.msg import Marker, MarkerArray

from uwbloc.kernels import Array
from uwbloc.models.rotations import yaw_rotation
from uwbloc.outputs.zones.contact import Proximity
from uwbloc.outputs.zones.frames import heading_of
from uwbloc.outputs.zones.monitor import Occupancy, ZoneMonitor
from uwbloc_ros.markers.tracking import colour_of, label_marker, new_marker, point_at

_EMPTY, _OCCUPIED, _UNPLACED, _CLOSING = 0x009E73, 0xD55E00, 0x999999, 0xE69F00
_LIFT_M = 0.02  # over RViz's grid


def zone_markers(monitor: ZoneMonitor, occupancies: Iterable[Occupancy], near: Iterable[Proximity]) -> MarkerArray:
    """The whole picture, which replaces the last."""
    markers = [Marker(action=Marker.DELETEALL)]
    for number, occupancy in enumerate(occupancies):
        markers += _zone(number, monitor, occupancy)
    for number, each in enumerate(each for each in near if math.isfinite(each.time_to_contact_s)):
        ends_m = [monitor.latest[body].position_m for body in (each.vehicle, each.person)]
        markers.append(_lines("contact", number, ends_m, 0.04, _CLOSING))
        text = f"{each.clearance_m:.1f}m\n{each.time_to_contact_s:.1f}s"  # RViz draws a space far too wide
        markers.append(label_marker("contact labels", number, text, np.mean(ends_m, axis=0)))
    for marker in markers:
        marker.header.frame_id = monitor.site.frame
    return MarkerArray(markers=markers)


def _zone(number: int, monitor: ZoneMonitor, occupancy: Occupancy) -> Iterator[Marker]:
    """Green while empty, thick and red while occupied, grey while its vehicle is lost."""
    if not (shape := monitor.shape(occupancy.zone)):
        return
    ends_m = np.vstack([np.repeat(ring, 2, axis=0)[1:-1] for ring in shape.rings_m])
    if name := monitor.site.zones[occupancy.zone].body:
        vehicle = monitor.latest[name]
        ends_m = ends_m @ yaw_rotation(heading_of(vehicle) or 0.0)[:2, :2].T + vehicle.position_m[:2]
    ends_m = np.insert(ends_m, 2, _LIFT_M, axis=1)
    rgb = _UNPLACED if not occupancy.placed else _OCCUPIED if occupancy.bodies else _EMPTY
    yield _lines("zones", number, ends_m, 0.08 if occupancy.bodies else 0.04, rgb)
    inside = [f"{body}(lost)" if body in occupancy.lost else body for body in occupancy.bodies]
    yield label_marker("zone labels", number, "\n".join((occupancy.zone, *inside[:5])), ends_m[0])


def _lines(space: str, number: int, ends_m: Iterable[Array], width_m: float, rgb: int) -> Marker:
    points = list(map(point_at, ends_m))
    return new_marker(space, number, Marker.LINE_LIST, (width_m, 0.0, 0.0), colour_of(rgb), points=points)
