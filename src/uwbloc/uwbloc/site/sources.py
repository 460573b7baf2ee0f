"""The entries of `sources`: what they may say, and their topic patterns, such as `/uwb/{tag}/{anchor}/range`."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from fnmatch import fnmatchcase
from functools import lru_cache
from itertools import chain
from typing import Any

from uwbloc.errors import did_you_mean
from uwbloc.measurements.kinds import TABLES
from uwbloc.site.documents import Keys
from uwbloc.site.model import Site
from uwbloc.tables import radio_id

ID_COLUMNS = ("tag", "anchor", "anchor_a", "anchor_b", "body")
_PLACEHOLDER = re.compile(r"\{([^{}]*)\}")


def source_conflicts(source: Mapping[str, Any]) -> Iterator[tuple[Keys, str]]:
    """The key and the cause of each thing in a source that does not fit its kind."""
    columns = [column.name for column in TABLES[source["kind"]].columns[1:]]
    in_topic = _PLACEHOLDER.findall(source.get("topic", ""))
    constants = [name for name in (*ID_COLUMNS, "std", "z") if name in source]
    fields = source.get("fields", {})
    yield from _misplaced(source)
    for name in in_topic:
        if name not in (ids := [column for column in columns if column in ID_COLUMNS]):
            yield ("topic",), f"{source['kind']} has no id '{name}'; {did_you_mean(name, ids)}"
    named = [(name,) for name in constants] + [
        (key, name) for key in ("fields", "scale") for name in source.get(key, ())
    ]
    for keys in named:
        if keys[-1] not in {*columns, "time", "valid"}:
            yield keys, f"{source['kind']} has no such column; choose from {', '.join(columns)}"
    for name, count in Counter([*in_topic, *constants, *fields]).items():
        if count > 1:
            yield (), f"'{name}' is given twice: put it in one of the topic, 'fields' and a key of its own"
    ids_by_key = {name: source[name] for name in constants if name in ID_COLUMNS}
    for name, texts in (ids_by_key | {"rename": list(chain(*source.get("rename", {}).items()))}).items():
        for text in texts if isinstance(texts, list) else [texts]:
            try:
                radio_id(text)
            except ValueError as error:  # noqa: PERF203
                yield (name,), f"the id {error}"


def _misplaced(source: Mapping[str, Any]) -> Iterator[tuple[Keys, str]]:
    if ("topic" in source) == ("file" in source):
        yield (), "give either 'topic' or 'file'" if "file" in source else "the key 'topic' is missing, or else 'file'"
    for key in ("stamp", "frame"):
        if key in source and "file" in source:
            yield (key,), "this is for a topic, and not for a file"
    if "ends" in source and source["kind"] != "ranges":
        yield ("ends",), "this is for ranges"
    if isinstance(time := source.get("fields", {}).get("time"), list) and (len(time) != 2 or "topic" in source):
        yield ("fields", "time"), "give one; or for a file two: a date and a time, or seconds and nanoseconds"


def tables_for(site: Site, file_name: str) -> list[Mapping[str, Any]]:
    """The sources that name a file, in any letter case."""
    name = file_name.lower()
    return [each for each in site.tables if fnmatchcase(name, each["file"].lower().replace("[", "[[]"))]


def match_topic(site: Site, pattern: str, topic: str) -> dict[str, str] | None:
    """The ids in a topic's full name, if it matches. A pattern without a leading slash matches in any namespace.

    Some systems publish each link both ways round, so a topic with one of the site's tags as its anchor is no match,
    unless its tag is another body's.
    """
    match = _compiled(pattern).fullmatch(topic if topic.startswith("/") else f"/{topic}")
    if not match:
        return None
    ids = {name: text if name == "body" else radio_id(text) for name, text in match.groupdict().items()}
    anchor = ids.get("anchor")
    owners = [body for body in site.bodies.values() if anchor in body.tags and anchor not in site.anchors]
    others = (body for body in site.bodies.values() if body not in owners)
    return None if owners and not any(ids.get("tag") in body.tags for body in others) else ids


@lru_cache(maxsize=1024)
def _compiled(pattern: str) -> re.Pattern[str]:
    parts = _PLACEHOLDER.split(pattern)
    body = "".join(rf"(?P<{part}>\w{{1,32}})" if index % 2 else re.escape(part) for index, part in enumerate(parts))
    return re.compile(body if pattern.startswith("/") else f".*/{body}", re.ASCII)
