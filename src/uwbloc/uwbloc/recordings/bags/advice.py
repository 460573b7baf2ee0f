"""For a bag that gave nothing: a list of what it holds, and a mapping to start from."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from uwbloc.measurements.kinds import MESSAGES
from uwbloc.measurements.kinds.imu import IMU
from uwbloc.recordings.bags.container import Channel
from uwbloc.recordings.bags.definitions import UndecodableError, decoder
from uwbloc.recordings.fields import leaf_paths
from uwbloc.site.writing import yaml_text

_MAX_LISTED = 60
_MAX_SUGGESTED = 8
_RANGE = re.compile(r"(^|[._])(range|dist|distance|dis)s?(_(?P<unit>m|mm|cm)|_arr)?$")
_ID = re.compile(r"(^|[._])(ids?|addr|address|name)$")
_STANDARD_PACKAGES = ("diagnostic_msgs/", "geometry_msgs/", "nav_msgs/", "rcl_interfaces/", "ros", "sensor_msgs/", "tf")
_NUMBER = re.compile(r"(?<![A-Za-z0-9])(?:0x)?[0-9A-Fa-f]{4}(?![A-Za-z0-9])|\d+")


def advise(topics: Mapping[Channel, tuple[int, bytes]], folder: Path) -> str:
    """The text for topics with their counts and their first messages."""
    channels = sorted(topics)
    lines = [f"  {each.topic[:200]}  {each.type_name[:200]}  {topics[each][0]} messages" for each in channels]
    if len(lines) > _MAX_LISTED:
        lines[_MAX_LISTED:] = [f"  and {len(lines) - _MAX_LISTED} more"]
    sources: dict[str, dict[str, Any]] = {}
    for channel in channels:
        is_standard = channel.type_name.startswith(_STANDARD_PACKAGES) and not channel.type_name.endswith("/Range")
        if is_standard or len(sources) == _MAX_SUGGESTED:
            continue
        try:
            paths = list(leaf_paths(decoder(channel, folder)(topics[channel][1])))
        except UndecodableError as error:
            lines.append(f"  ({channel.topic[:200]} is left out below: {error})")
            continue
        if source := _guess(channel.topic, paths):
            sources.setdefault(source["topic"], source)
    blank = {"topic": "/TOPIC", "kind": "ranges", "tag": "TAG", "fields": {"anchor": "FIELD", "range": "FIELD"}}
    imus = [{"topic": each.topic, "kind": "imu"} for each in channels if each.type_name == MESSAGES[IMU].type_name]
    only_imu = imus if len(imus) == 1 else []
    mapping = yaml_text({"version": 1, "sources": [*(sources.values() or [blank]), *only_imu]})
    advice = "Start a site file from this guess, check which id is the tag's, add the anchors, and give it with --site:"
    return "\n".join(["It holds:", *lines[: 2 * _MAX_LISTED], advice, "", mapping])


def _guess(topic: str, paths: Sequence[str]) -> dict[str, Any] | None:
    ranges = [match for path in paths if (match := _RANGE.search(path)) and not re.search("min_|max_", path)]
    if not ranges:
        return None
    fields = {"range": ranges[0].string}
    holder = fields["range"].rpartition(".")[0]
    ids = [path for path in paths if _ID.search(path) and not path.startswith("header.")]
    beside = [path for path in ids if path.rpartition(".")[0] == holder and "tag" not in path]
    if anchors := [path for path in beside if "anchor" in path] or beside:
        fields["anchor"] = anchors[0]
    if tags := [path for path in ids if "." not in path and path != fields.get("anchor")]:
        fields["tag"] = tags[0]
    source: dict[str, Any] = {"topic": topic, "kind": "ranges"}
    for column in ("anchor", "tag"):
        if column not in fields:
            source |= _id_from_topic(source["topic"], column)
    scale = {"mm": 0.001, "cm": 0.01}.get(ranges[0]["unit"])
    return source | {"fields": fields} | ({"scale": {"range": scale}} if scale else {})


def _id_from_topic(topic: str, column: str) -> dict[str, str]:
    """The last number in a topic's name as a placeholder, or else an id to be replaced."""
    if numbers := list(_NUMBER.finditer(topic)):
        return {"topic": f"{topic[: numbers[-1].start()]}{{{column}}}{topic[numbers[-1].end() :]}"}
    return {column: column.upper()}
