"""From a site file to a `Site`."""

import math
import numbers
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from uwbloc.measurements import NO_ROTATION, ORIGIN, Quaternion, Vector
from uwbloc.site.anchor_list import read_anchor_list
from uwbloc.site.consistency import find_conflicts
from uwbloc.site.documents import Document, Keys, read_yaml
from uwbloc.site.error_map import read_error_map
from uwbloc.site.line_pattern import templates
from uwbloc.site.model import SENSOR_KEYS, Body, Datum, Kit, Level, MapPose, Obstacle, Point, Radio, Sensor, Site, Zone
from uwbloc.site.validation import site_schema, validate
from uwbloc.tables import radio_id
from uwbloc.tables.cells import parse_name


def load_site(path: Path | str, *, anchors: bool = True) -> Site:
    """Read and check a site file. With `anchors` false, a CSV file of anchors that it names is left unopened."""
    document = read_yaml(Path(path))
    if not anchors and isinstance(document.data, dict) and isinstance(document.data.get("anchors"), str):
        del document.data["anchors"]
    return _site(document, Path(path).parent)


def site_from_mapping(mapping: Mapping[str, Any], folder: Path = Path(), origin: str = "site") -> Site:
    """The site that a file in `folder` with this content would give. Errors start with `origin`."""
    return _site(Document(_plain(mapping), origin), folder)


def _plain(value: object) -> object:
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, Iterable) and not isinstance(value, str):
        return [_plain(item) for item in value]
    return "NaN" if isinstance(value, numbers.Real) and math.isnan(value) else value  # NaN would pass any bounds


def _site(document: Document, folder: Path) -> Site:
    if document.data is None:
        raise document.error((), "the file is empty; a site file starts with 'version: 1'")
    validate(document, site_schema())
    data = document.data
    notes: tuple[str, ...] = ()
    if isinstance(data.get("anchors"), str):
        document, notes = _with_anchor_table(document, folder / data["anchors"])
    anchors, heights_m = _anchors(document)
    calibration = data.get("calibration", {})
    site = Site(
        anchors=anchors,
        bodies={name: _body(document, keys, name, body) for name, keys, body in _entries(document, ("bodies",))},
        frame=str(data.get("frame", "site" if "map" in data else Site.frame)),
        in_map=_map_pose(data["map"]) if "map" in data else None,
        side=data.get("side"),
        range_scale=float(calibration.get("scale", 1.0)),
        range_std_m=_optional(float, calibration.get("noise")),
        fix_lag_s=_optional(float, data.get("fix_lag")),
        anchor_heights_m=heights_m,
        zones={name: _zone(zone) for name, _, zone in _entries(document, ("zones",))},
        lines_m={name: (_point(a), _point(b)) for name, _, (a, b) in _entries(document, ("lines",))},
        sources=tuple(map(_source, data.get("sources") or ())),
        notes=notes,
        geo=_datum(data["geo"]) if "geo" in data else None,
        levels={name: _level(level) for name, _, level in _entries(document, ("levels",))},
        obstacles={name: _obstacle(document, keys, each) for name, keys, each in _entries(document, ("obstacles",))},
        radio=_kit(document, data.get("radio") or {}),
    )
    for keys, cause in find_conflicts(site):
        raise document.error(keys, cause)
    topics, tables = (tuple(each for each in site.sources if key in each) for key in ("topic", "file"))
    site = replace(site, sources=topics, tables=tables)
    return _with_error_map(site, folder, calibration["errors"]) if "errors" in calibration else site


def _with_error_map(site: Site, folder: Path, name: str) -> Site:
    """The offsets hold without the map, so a site file that was copied alone still works."""
    if not os.path.exists(folder / name):  # noqa: PTH110 - `Path.exists` raises for a name that is too long
        note = f"there is no {name[:200]} beside the site file, so no error map is used"
        return replace(site, notes=(*site.notes, note))
    error_map = read_error_map(folder / name)
    moved = error_map.moved({anchor: each.position_m for anchor, each in site.anchors.items()}) * error_map.is_used
    note = f"the error map is not used for the anchors that have moved since it was made: {', '.join(moved)}"
    return replace(site, error_map=error_map, notes=(*site.notes, note) if moved else site.notes)


def _entries(
    document: Document, keys: Keys, parse: Callable[[str], str] = parse_name
) -> Iterator[tuple[str, Keys, Any]]:
    """The name, place and value of each entry of the mapping at `keys`."""
    mapping = document.data
    for key in keys:
        mapping = mapping.get(key) or {}
    spellings: dict[str, str] = {}
    for key, value in mapping.items():
        try:
            name = parse(key)
        except ValueError as error:
            raise document.error((*keys, key), f"the name {error}") from error
        if not name or spellings.setdefault(name, key) != key:
            raise document.error((*keys, key), f"the same as '{spellings[name]}'" if name else "the name is empty")
        yield name, (*keys, key), value


def _with_anchor_table(document: Document, path: Path) -> tuple[Document, tuple[str, ...]]:
    """The document with the rows of its anchors' CSV file in place of that file's name, and how that was read."""
    if "\0" in str(path) or len(path.name) > 200 or not path.is_file():
        raise document.error(("anchors",), f"there is no file {str(path)[:500]}")
    anchors, notes = read_anchor_list(path, site_schema()["properties"]["anchors"]["maxProperties"])
    validate(Document({"version": 1, "anchors": anchors}, str(path)), site_schema())
    return Document(document.data | {"anchors": anchors}, document.origin, document.lines), notes


def _anchors(document: Document) -> tuple[dict[str, Radio], dict[str, float]]:
    anchors, heights_m = {}, {}
    for name, keys, anchor in _entries(document, ("anchors",), radio_id):
        if isinstance(anchor, dict) and "position" not in anchor and anchor.keys() != {"height"}:
            raise document.error(keys, "give a position, or a height alone")
        if isinstance(anchor, dict) and "height" in anchor:
            heights_m[name] = float(anchor["height"])
        if isinstance(anchor, list) or "position" in anchor:
            anchors[name] = _radio(anchor)
    return anchors, heights_m


def _radio(value: Any) -> Radio:
    radio: dict[str, Any] = value if isinstance(value, dict) else {"position": value or ORIGIN}
    return Radio(
        _position(radio),
        float(radio.get("offset", 0.0)),
        _optional(float, radio.get("std")),
        str(radio.get("fixed")).lower() == "true",
        _optional(float, radio.get("fix_lag")),
    )


def _body(document: Document, keys: Keys, name: str, body: Mapping[str, Any]) -> Body:
    def radios(key: str) -> dict[str, Radio]:
        return {each: _radio(radio) for each, _, radio in _entries(document, (*keys, key), radio_id)}

    return Body(
        name,
        tags=radios("tags"),
        motion=body.get("motion", Body.motion),
        height_m=_optional(float, body.get("height")),
        yaw_rad=_optional(float, body.get("yaw")),
        frame=_optional(str, body.get("frame")),
        odom_frame=_optional(str, body.get("odom_frame")),
        anchors=radios("anchors"),
        area=_optional(str, body.get("area")),
        footprint=_optional(str, body.get("footprint")),
        **{key: _sensor(body.get(key) or {}) for key in SENSOR_KEYS.values()},
    )


def _sensor(sensor: Mapping[str, Any]) -> Sensor:
    orientation = _quaternion(sensor.get("orientation", NO_ROTATION))
    topic = _optional(str, sensor.get("topic"))
    return Sensor(topic, _position(sensor), orientation, float(sensor.get("time_offset", 0.0)))


def _quaternion(values: Iterable[float]) -> Quaternion:
    """Rounded digits such as 0.707 are made up to unit length. What is far from it is left for the conflict check."""
    x, y, z, w = map(float, values)
    norm = math.hypot(x, y, z, w)
    return (x / norm, y / norm, z / norm, w / norm) if 1e-9 < abs(norm - 1) < 0.05 else (x, y, z, w)


def _map_pose(pose: Mapping[str, Any]) -> MapPose:
    return MapPose(str(pose.get("frame", MapPose.frame)), _position(pose), float(pose.get("yaw", 0.0)))


def _datum(geo: Mapping[str, Any]) -> Datum:
    return Datum(*(float(geo.get(key, 0.0)) for key in ("latitude", "longitude", "altitude", "yaw")))


def _level(level: Mapping[str, Any]) -> Level:
    return Level(float(level["z"]), tuple(map(_point, level.get("outline", ()))))


def _obstacle(document: Document, keys: Keys, value: Any) -> Obstacle:
    obstacle = value if isinstance(value, dict) else {"outline": value}
    if (is_solid := "outline" in obstacle) == ("line" in obstacle):
        raise document.error(keys, "give either an outline, or the line of a thin wall")
    points_m = tuple(map(_point, obstacle["outline" if is_solid else "line"]))
    return Obstacle(points_m, is_solid, *(_optional(float, obstacle.get(key)) for key in ("height", "excess")))


def _kit(document: Document, radio: Mapping[str, Any]) -> Kit:
    pattern, each = _optional(str, radio.get("pattern")), _optional(str, radio.get("each"))
    try:
        if pattern or each:
            templates(pattern or "", each)
    except ValueError as error:
        raise document.error(("radio", "pattern" if pattern else "each"), str(error)) from error
    baud, period_s = _optional(int, radio.get("baud")), _optional(float, radio.get("period"))
    return Kit(str(radio.get("kit", Kit.name)), baud, period_s, pattern, each)


def _zone(value: Any) -> Zone:
    zone = value if isinstance(value, dict) else {"outline": value}
    holes_m = tuple(tuple(map(_point, hole)) for hole in zone.get("holes", ()))
    return Zone(tuple(map(_point, zone["outline"])), holes_m, _optional(str, zone.get("body")))


def _source(source: Mapping[str, Any]) -> dict[str, Any]:
    def typed(key: str, value: Any) -> object:
        if isinstance(value, list):
            return list(map(str, value))
        if not isinstance(value, dict):
            return float(value) if key in {"std", "z"} else str(value)
        return {column: float(each) if key == "scale" else typed("", each) for column, each in value.items()}

    return {key: typed(key, value) for key, value in source.items()}


def _position(holder: Mapping[str, Any]) -> Vector:
    x, y, z = map(float, holder.get("position", ORIGIN))
    return x, y, z


def _point(values: Iterable[float]) -> Point:
    x, y = map(float, values)
    return x, y


def _optional(convert: Callable[[Any], Any], value: object) -> Any:
    return None if value is None else convert(value)
