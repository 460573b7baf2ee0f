"""What an edit to a site file has changed, in the file's own words."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from uwbloc.site.model import Site
from uwbloc.site.writing import site_to_mapping

_SINGULARS = {"anchors": "anchor", "bodies": "body", "tags": "tag", "zones": "zone", "levels": "level"}
_SINGULARS |= {"obstacles": "obstacle", "lines": "line"}
_RADIOS = "anchors", "tags"
_LONGEST_VALUE = 60


def changes_between(old: Site, new: Site) -> list[str]:
    """A phrase for each, such as `anchor A3 moved by 0.52 m`."""
    changes = list(_of_keys("", site_to_mapping(old), site_to_mapping(new)))
    return changes + ["the error map changed"] * (old.error_map != new.error_map)


def _of_keys(owner: str, old: Mapping[str, Any], new: Mapping[str, Any]) -> Iterator[str]:
    for key in (key for key in {**old, **new} if old.get(key) != new.get(key)):
        before, after = old.get(key), new.get(key)
        if key in _SINGULARS:
            yield from _of_entries(owner, key, before or {}, after or {})
        elif all(isinstance(each, dict | None) for each in (before, after)):
            yield from _of_keys(f"{owner}{key} ", before or {}, after or {})
        elif key == "position" and before and after:
            yield f"{owner}moved by {math.dist(before, after):.3f} m"
        elif max(len(str(before)), len(str(after))) > _LONGEST_VALUE:
            yield f"{owner}{key} changed"
        else:
            yield f"{owner}{key} changed from {_shown(before)} to {_shown(after)}"


def _of_entries(owner: str, key: str, old: Mapping[str, Any], new: Mapping[str, Any]) -> Iterator[str]:
    for name in (name for name in {**old, **new} if old.get(name) != new.get(name)):
        entry = f"{owner}{_SINGULARS[key]} {name} "
        if name not in old or name not in new:
            yield entry + ("added" if name in new else "removed")
        else:
            short = "position" if key in _RADIOS else "points"  # what an entry gives when it has no keys
            before, after = (each if isinstance(each, dict) else {short: each} for each in (old[name], new[name]))
            yield from _of_keys(entry, before, after)


def _shown(value: object) -> str:
    return "the default" if value is None else str(value)
