"""What a schema cannot check: that the parts of a site agree with each other."""

import math
from collections.abc import Iterator, Sequence
from itertools import combinations, islice
from typing import TypeAlias

from uwbloc.errors import did_you_mean
from uwbloc.site.documents import Keys
from uwbloc.site.model import SENSOR_KEYS, Point, Site
from uwbloc.site.sources import source_conflicts
from uwbloc.site.topics import body_topic

_Conflicts: TypeAlias = Iterator[tuple[Keys, str]]
_OUT_OF_REACH_M = 1000.0


def find_conflicts(site: Site) -> _Conflicts:
    """The key and the cause of each thing that cannot be meant as it is written."""
    if site.in_map and site.in_map.frame == site.frame:
        yield ("frame",), f"'{site.frame}' is the map's frame too; give the site another, such as 'site'"
    yield from _shared_ids(site)
    yield from _units(site)
    yield from _bodies(site)
    yield from _shapes(site)
    for index, source in enumerate(site.sources):
        yield from ((("sources", index, *keys), cause) for keys, cause in source_conflicts(source))


def _shared_ids(site: Site) -> _Conflicts:
    owners = {"tags": {}, "anchors": dict.fromkeys(site.anchors, "the site")}
    for body in site.bodies.values():
        for key, radios in (("tags", body.tags), ("anchors", body.anchors)):
            for name in radios:
                if name in owners[key]:
                    yield ("bodies", body.name, key, name), f"already one of the {key} of {owners[key][name]}"
                owners[key][name] = f"'{body.name}'"


def _units(site: Site) -> _Conflicts:
    positions_m = [anchor.position_m for anchor in islice(site.anchors.values(), 200)]
    if len(positions_m) > 2 and all(math.dist(a, b) > _OUT_OF_REACH_M for a, b in combinations(positions_m, 2)):
        yield ("anchors",), f"no two are within {_OUT_OF_REACH_M:.0f} m: are they in millimetres? Give metres"


def _bodies(site: Site) -> _Conflicts:
    for body in site.bodies.values():
        for key, zone, carrier in (("area", body.area, None), ("footprint", body.footprint, body.name)):
            if zone is not None and zone not in site.zones:
                yield ("bodies", body.name, key), f"unknown zone '{zone}'; {did_you_mean(zone, site.zones)}"
            elif zone is not None and site.zones[zone].body != carrier:
                needed = f"have 'body: {carrier}'" if carrier else "be fixed to the site"
                yield ("bodies", body.name, key), f"zone '{zone}' must {needed}"
        outputs = {body_topic(body.name, each) for each in ("pose", "odometry", "geo_fix")}
        for kind, sensor in body.sensors.items():
            key = SENSOR_KEYS[kind]
            if key in {"pose", "gnss"} and (sensor.topic or "").lstrip("/") in outputs:
                yield ("bodies", body.name, key, "topic"), "that is the tracker's own output, which it must not hear"
            if abs(math.hypot(*sensor.orientation) - 1) > 1e-6:
                yield ("bodies", body.name, key, "orientation"), "not a unit quaternion [x, y, z, w]"


def _shapes(site: Site) -> _Conflicts:
    for name, (start, end) in site.lines_m.items():
        if start == end:
            yield ("lines", name), "the two ends are the same point"
    for name, zone in site.zones.items():
        if zone.body is not None and zone.body not in site.bodies:
            yield ("zones", name, "body"), f"unknown body '{zone.body}'; {did_you_mean(zone.body, site.bodies)}"
        if fault := polygon_fault(zone.outline_m, zone.holes_m):
            yield ("zones", name), fault
    for name, level in site.levels.items():
        if level.outline_m and (fault := polygon_fault(level.outline_m)):
            yield ("levels", name, "outline"), fault
    for name, obstacle in site.obstacles.items():
        if obstacle.is_solid and (fault := polygon_fault(obstacle.points_m)):
            yield ("obstacles", name), fault
        elif len(set(obstacle.points_m)) < 2:
            yield ("obstacles", name, "line"), "the ends are the same point"


def polygon_fault(outline_m: Sequence[Point], holes_m: Sequence[Sequence[Point]] = ()) -> str | None:
    """Why corners make no polygon."""
    from shapely.geometry import Polygon
    from shapely.validation import explain_validity

    if any(len(set(ring)) < 3 for ring in (outline_m, *holes_m)):
        return "a polygon needs three different corners"
    polygon = Polygon(outline_m, holes_m)
    return (
        None if polygon.is_valid else f"not a simple polygon ({explain_validity(polygon)}); list the corners in order"
    )
