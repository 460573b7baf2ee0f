"""Reading a scenario file. `docs/simulation.md` describes it."""

import itertools
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from uwbloc.errors import InputError, did_you_mean
from uwbloc.simulation.description import Actor, RadioModel, Route, Scenario
from uwbloc.simulation.parsing import build, mapping
from uwbloc.simulation.placements import placement_named
from uwbloc.site.documents import read_yaml
from uwbloc.site.loading import load_site, site_from_mapping
from uwbloc.site.model import Site
from uwbloc.tables import radio_id

VERSION = 1
BUILT_IN = Path(__file__).parent / "scenarios"
_MAX_DEPTH = 8


def scenario_names() -> list[str]:
    """The scenarios that come with uwbloc."""
    return sorted(path.stem for path in BUILT_IN.glob("*.yaml"))


def scenario_file(name_or_path: str | Path, folder: Path = Path()) -> Path:
    """A file, or else the built-in scenario of that name."""
    if (folder / name_or_path).is_file():
        return folder / name_or_path
    if str(name_or_path) in scenario_names():
        return BUILT_IN / f"{name_or_path}.yaml"
    raise InputError(f"{name_or_path}: no such file or scenario; {did_you_mean(str(name_or_path), scenario_names())}")


def load_scenario(name_or_path: str | Path, changes: Mapping[str, Any] | None = None) -> Scenario:
    """A scenario file or a built-in one. `changes` has the file's shape, and is laid over it as `extends` would."""
    path = scenario_file(name_or_path)
    try:
        return scenario_from_mapping(_merged(_read(path), changes or {}), path.parent)
    except InputError as error:
        if str(error).startswith(str(path)):
            raise
        raise InputError(f"{path}: {error}") from error


def scenario_from_mapping(values: Mapping[str, Any], folder: Path = Path()) -> Scenario:
    """A scenario from what its file would hold. Files that it names are looked for in `folder`."""
    values = dict(values)
    _check_version(values)
    del values["version"]
    site = _site(values.pop("site", None), folder)
    radio = _radio(values.pop("radio", None), "radio")
    bodies = mapping(values.pop("bodies", None), "bodies")
    actors = {name: _actor(site, name, radio, mapping(body, f"bodies.{name}")) for name, body in bodies.items()}
    anchors = _by_id(values.get("anchors"), "anchors")
    scenario: Scenario = build(Scenario, {**values, "site": site, "bodies": actors, "anchors": anchors}, "")
    if not actors:
        raise InputError("bodies: there is none to simulate")
    listed = {*site.anchors, *(anchor for body in site.bodies.values() for anchor in body.anchors)}
    for name, anchor in scenario.anchors.items():
        if name not in listed and anchor.position_m is None:
            raise InputError(f"anchors.{name}: the site does not place this anchor, so it needs a position")
    _check_peers(actors)
    return scenario


def _read(path: Path, depth: int = 0) -> dict[str, Any]:
    values = mapping(read_yaml(path).data, "the file")
    _check_version(values)
    if isinstance(values.get("site"), str):
        values["site"] = str(path.parent.absolute() / values["site"])
    if (base := values.pop("extends", None)) is None:
        return values
    if depth >= _MAX_DEPTH:
        raise InputError(f"extends: more than {_MAX_DEPTH} files deep; does one extend itself?")
    return _merged(_read(scenario_file(str(base), path.parent), depth + 1), values)


def _check_version(values: Mapping[str, Any]) -> None:
    if str(values.get("version")) != str(VERSION):
        raise InputError(f"version: this uwbloc reads scenarios that say 'version: {VERSION}'")


def _merged(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """Mappings are merged key by key, anything else is replaced, and null takes a key away."""
    merged = dict(base)
    for key, value in changes.items():
        if value is None and key in base:
            del merged[key]
        elif isinstance(value, Mapping) and isinstance(base.get(key), Mapping):
            merged[key] = _merged(base[key], value)
        else:
            merged[key] = value
    return merged


def _site(value: object, folder: Path) -> Site:
    if isinstance(value, str):
        return load_site(folder / value)
    return value if isinstance(value, Site) else site_from_mapping({"version": 1, **mapping(value, "site")}, folder)


def _by_id(value: object, place: str) -> dict[str, Any]:
    """Ids are spelt as the site file's are."""
    try:
        return {radio_id(key): each for key, each in mapping(value, place).items()}
    except ValueError as error:
        raise InputError(f"{place}: an id {error}") from error


def _radio(value: object, place: str) -> dict[str, Any]:
    """One level of radio keys. It is checked by itself, so that an error names the level that has it."""
    values = mapping(value, place)
    if isinstance(values.get("placement"), str):
        values["placement"] = placement_named(values["placement"], f"{place}.placement")
    if peers := build(RadioModel, values, place).peers:
        values["peers"] = list(_by_id(dict.fromkeys(peers), f"{place}.peers"))
    return values


def _actor(site: Site, name: str, radio: Mapping[str, Any], values: dict[str, Any]) -> Actor:
    place = f"bodies.{name}"
    body = site.bodies.get(name) or site.body_of(name)
    if body.name != name:
        raise InputError(f"{place}: this is a tag of the body '{body.name}'")
    radio = _merged(radio, _radio(values.pop("radio", None), f"{place}.radio"))
    tags = _by_id(values.get("tags"), f"{place}.tags")
    for tag in tags.keys() - body.tags.keys():
        raise InputError(f"{place}.tags.{tag}: the site gives this body no such tag; {did_you_mean(tag, body.tags)}")
    values["tags"] = {tag: _merged(radio, _radio(tags.get(tag), f"{place}.tags.{tag}")) for tag in body.tags}
    actor: Actor = build(Actor, values, place)
    _check_route(actor.path, f"{place}.path")
    if (level := actor.path.level) is not None and level not in site.levels:
        raise InputError(f"{place}.path.level: the site has no such level; {did_you_mean(level, site.levels)}")
    if actor.gnss and not site.geo:
        raise InputError(f"{place}.gnss: the site needs the key 'geo', which places it on Earth")
    return actor


def _check_peers(actors: Mapping[str, Actor]) -> None:
    radios = {tag: (name, radio) for name, actor in actors.items() for tag, radio in actor.tags.items()}
    for tag, (name, radio) in radios.items():
        place = f"bodies.{name}: the peers of tag '{tag}'"
        if radio.peers and radio.reports != "ranges":
            raise InputError(f"{place}: only a tag that reports ranges can have any")
        for peer in radio.peers:
            if peer not in radios:
                raise InputError(f"{place}: no simulated body has a tag '{peer}'; {did_you_mean(peer, radios)}")


def _check_route(route: Route, place: str) -> None:
    points = route.points_m
    if {len(point) for point in points} not in ({2}, {3}):
        raise InputError(f"{place}.points: expected a list of [x, y], or a list of [x, y, z]")
    loops = route.then == "loop" and len(points) > 1
    if loops and len(set(points)) < 3:
        raise InputError(f"{place}.points: a loop needs three points; between two, use 'then: return'")
    closing = [points[0]] if loops and points[-1] != points[0] else []
    if any(math.dist(a, b) < 1e-3 for a, b in itertools.pairwise([*points, *closing])):
        raise InputError(f"{place}.points: a point repeats the one before it; to stay there, use 'pauses'")
    if len(route.pauses_s) > len(points):
        raise InputError(f"{place}.pauses: there are more pauses than points")
