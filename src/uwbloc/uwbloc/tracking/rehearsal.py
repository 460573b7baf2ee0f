"""A made-up second of every kind of measurement, to get the kernels loaded before a live run."""

import dataclasses
import math
from collections.abc import Iterator

from uwbloc import measurements as m
from uwbloc.site.model import Body, Radio, Sensor, Site

_NAME = " rehearsal"  # no user's name starts with a space
_CORNERS_M = ((0.0, 0.0, 0.5), (6.0, 0.0, 2.5), (6.0, 5.0, 0.5), (0.0, 5.0, 2.5), (3.0, 0.0, 3.0), (3.0, 5.0, 1.5))


def rehearsal(site: Site) -> tuple[Site, Iterator[m.Measurement]]:
    """A site with one body at rest, and its stream. The anchors are the user's, for methods that tabulate them."""
    riding = {name: anchor for body in site.bodies.values() for name, anchor in body.anchors.items()}
    anchors = dict(list({**site.anchors, **riding}.items())[:16])
    carriers = {name: body for name, body in site.bodies.items() if body.anchors}
    if len(anchors) < 4:
        anchors = {str(index): Radio(corner_m) for index, corner_m in enumerate(_CORNERS_M)}
        site, carriers = dataclasses.replace(site, anchors=anchors), {}
    like = next((body for body in site.bodies.values() if body.tags), Body(_NAME))
    imu = Sensor(position_m=(0.0, 0.0, 0.1))  # one that is off the origin needs a kernel of its own
    body = Body(_NAME, {_NAME: Radio()}, height_m=like.height_m, imu=imu)
    return dataclasses.replace(site, bodies={**carriers, _NAME: body}), _stream(anchors, body)


def _stream(anchors: dict[str, Radio], body: Body) -> Iterator[m.Measurement]:
    x, y, z = (sum(axis) / len(anchors) for axis in zip(*(each.position_m for each in anchors.values()), strict=True))
    position_m = (x + 1.0, y + 0.5, z - 1.0 if body.height_m is None else body.height_m)
    ranges = tuple(
        m.Range(name, math.dist(each.position_m, position_m), None, -80, -82) for name, each in anchors.items()
    )
    first = ranges[0]
    differences = tuple(m.Tdoa(first.anchor, each.anchor, each.distance_m - first.distance_m) for each in ranges[1:])
    for step in range(12):
        stamp_ns = step * m.NS_PER_S // 10
        if step >= 3:
            yield m.ImuSample(stamp_ns, _NAME, (0.0, 0.0, m.GRAVITY_MPS2), m.ORIGIN)
            yield m.Velocity(stamp_ns, _NAME, m.ORIGIN, 0.1)
        if step >= 7:
            yield m.OdometryPose(stamp_ns, _NAME, m.ORIGIN, m.NO_ROTATION)
        if step >= 11:
            yield m.LocaliserPose(stamp_ns, _NAME, position_m, m.NO_ROTATION)
        yield m.RangeEpoch(stamp_ns, _NAME, ranges)
        yield m.TdoaEpoch(stamp_ns, _NAME, differences)
