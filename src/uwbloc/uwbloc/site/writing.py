"""From a `Site` to a site file."""

from collections.abc import Iterable, Mapping
from dataclasses import astuple
from pathlib import Path
from typing import Any

import yaml

from uwbloc.files import replacing
from uwbloc.measurements import NO_ROTATION, ORIGIN
from uwbloc.site.error_map import write_error_map
from uwbloc.site.loading import site_from_mapping
from uwbloc.site.model import SENSOR_KEYS, Body, Datum, Kit, Level, Obstacle, Radio, Sensor, Site, Zone


def write_site(site: Site, path: Path | str) -> None:
    """Write the file, and beside it the error map if there is one. A site that would not load is refused."""
    mapping = site_to_mapping(site)
    site_from_mapping(mapping, origin=f"{path}: cannot write this site")
    with replacing(Path(path)) as draft:
        if site.error_map and (beside := error_map_path(Path(path))):
            write_error_map(site.error_map, beside)
            mapping["calibration"] = mapping.get("calibration", {}) | {"errors": beside.name}
        draft.write_text(yaml_text(mapping), encoding="utf-8")


def error_map_path(site_file: Path) -> Path | None:
    """Where `write_site` puts the error map. Beside a pipe or a device there is no such place."""
    return None if site_file.exists() and not site_file.is_file() else site_file.with_suffix(".errors.json")


def yaml_text(mapping: Mapping[str, Any]) -> str:
    """YAML with each position on one line, and quotes around any text that some reader could take for a number."""
    return yaml.dump(mapping, Dumper=_Dumper, sort_keys=False, allow_unicode=True, width=120)


def yaml_line(mapping: Mapping[str, Any]) -> str:
    """`yaml_text` on one line."""
    style: dict[str, Any] = {"sort_keys": False, "allow_unicode": True, "default_flow_style": True, "width": 10**6}
    return str(yaml.dump(mapping, Dumper=_Dumper, **style)).strip()


def site_to_mapping(site: Site) -> dict[str, Any]:
    """The content of a site's file. What has its default value is left out."""
    anchors: dict[str, object] = {name: _radio(anchor) for name, anchor in site.anchors.items()}
    for name, height_m in site.anchor_heights_m.items():
        anchors[name] = (_radio_keys(site.anchors[name]) if name in anchors else {}) | {"height": float(height_m)}
    pose = site.in_map
    return _given(
        version=1,
        frame=site.frame if pose else _unless(site.frame, Site.frame),
        map=pose and {"frame": pose.frame, "position": _floats(pose.position_m), "yaw": float(pose.yaw_rad)},
        geo=site.geo and _datum(site.geo),
        levels={name: _level(level) for name, level in site.levels.items()},
        side=site.side,
        fix_lag=_float(site.fix_lag_s),
        radio=_kit(site.radio),
        anchors=anchors,
        calibration=_given(scale=_unless(float(site.range_scale), 1.0), noise=_float(site.range_std_m)),
        bodies={name: _body(body) for name, body in site.bodies.items()},
        zones={name: _zone(zone) for name, zone in site.zones.items()},
        obstacles={name: _obstacle(obstacle) for name, obstacle in site.obstacles.items()},
        lines={name: _points(line) for name, line in site.lines_m.items()},
        sources=[dict(source) for source in (*site.sources, *site.tables)] or None,
    )


def _body(body: Body) -> dict[str, Any]:
    return _given(
        motion=body.motion,
        height=_float(body.height_m),
        yaw=_float(body.yaw_rad),
        frame=body.frame,
        odom_frame=body.odom_frame,
        **{SENSOR_KEYS[kind]: _sensor(sensor) for kind, sensor in body.sensors.items()},
        tags={name: _radio(tag) for name, tag in body.tags.items()},
        anchors={name: _radio(anchor) for name, anchor in body.anchors.items()},
        area=body.area,
        footprint=body.footprint,
    )


def _radio(radio: Radio) -> object:
    keys = _radio_keys(radio)
    return keys if len(keys) > 1 else keys["position"]


def _radio_keys(radio: Radio) -> dict[str, Any]:
    return _given(
        position=_floats(radio.position_m),
        offset=float(radio.offset_m) or None,
        std=_float(radio.std_m),
        fixed=radio.is_fixed or None,
        fix_lag=_float(radio.fix_lag_s),
    )


def _sensor(sensor: Sensor) -> dict[str, Any]:
    return _given(
        topic=sensor.topic,
        position=_unless(_floats(sensor.position_m), list(ORIGIN)),
        orientation=_unless(_floats(sensor.orientation), list(NO_ROTATION)),
        time_offset=float(sensor.time_offset_s) or None,
    )


def _kit(kit: Kit) -> dict[str, Any]:
    name = _unless(kit.name, Kit.name)
    return _given(kit=name, baud=kit.baud, period=_float(kit.period_s), pattern=kit.pattern, each=kit.each)


def _datum(geo: Datum) -> dict[str, float]:
    return dict(zip(("latitude", "longitude", "altitude", "yaw"), _floats(astuple(geo)), strict=True))


def _level(level: Level) -> dict[str, Any]:
    return _given(z=float(level.z_m), outline=_points(level.outline_m) or None)


def _obstacle(obstacle: Obstacle) -> dict[str, Any]:
    shape = {"outline" if obstacle.is_solid else "line": _points(obstacle.points_m)}
    return _given(**shape, height=_float(obstacle.height_m), excess=_float(obstacle.excess_m))


def _zone(zone: Zone) -> dict[str, Any]:
    return _given(outline=_points(zone.outline_m), holes=list(map(_points, zone.holes_m)) or None, body=zone.body)


def _given(**values: object) -> dict[str, Any]:
    return {key: value for key, value in values.items() if value not in (None, {})}


def _unless(value: object, default: object) -> object:
    return None if value == default else value


def _float(value: float | None) -> float | None:
    return None if value is None else float(value)


def _floats(values: Iterable[float]) -> list[float]:
    return list(map(float, values))


def _points(points: Iterable[Iterable[float]]) -> list[list[float]]:
    return list(map(_floats, points))


class _Dumper(yaml.SafeDumper):
    def ignore_aliases(self, data: object) -> bool:  # noqa: ARG002
        return True

    def text(self, text: str) -> yaml.Node:
        is_word = text[:1].isalpha() and text.isascii()
        return self.represent_scalar("tag:yaml.org,2002:str", str(text), None if is_word else '"')

    def items(self, items: list[object]) -> yaml.Node:
        on_one_line = not any(isinstance(item, dict) for item in items)
        return self.represent_sequence("tag:yaml.org,2002:seq", items, on_one_line)


_Dumper.add_representer(str, _Dumper.text)
_Dumper.add_multi_representer(str, _Dumper.text)
_Dumper.add_representer(list, _Dumper.items)
