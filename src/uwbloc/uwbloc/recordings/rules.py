"""What an entry of `sources` does to each row, be it from a message or from a table."""

import re
from collections.abc import Mapping
from typing import Any

from uwbloc.errors import InputError, Problems
from uwbloc.measurements.kinds import TABLES
from uwbloc.site.model import Site
from uwbloc.tables import Row, radio_id

NO_FIX = "position is 0,0,0, which a radio gives when it has no fix"
YES = {"true", "yes", "y", "ok", "valid", "success", "good", "wahr"}
NO = {"false", "no", "n", "invalid", "fail", "failed", "failure", "err", "error", "timeout", "bad", "lost", "falsch"}


class RowRules:
    """`is_flat` says that fixes come with no z."""

    def __init__(self, source: Mapping[str, Any], site: Site, problems: Problems, *, is_flat: bool) -> None:
        self._site, self._problems, self._is_flat = site, problems, is_flat
        self._kind = source["kind"]
        self._has_own_z = "z" not in source and not is_flat
        self._counts_invalid = "file" in source or self._kind == "positions"  # a message's array has spare items
        self._renamed = {radio_id(old): radio_id(new) for old, new in source.get("rename", {}).items()}
        self._anchor_columns = [n for n, each in enumerate(TABLES[self._kind].columns) if "anchor" in each.name]
        self._has_slots = self._kind == "ranges" and isinstance(source.get("anchor"), list)
        self._has_either_end = source.get("ends") == "either"
        self._anchors = anchor_ids(site)
        self._heights_m: dict[str, float] = {}

    def __call__(self, row: Row) -> Row | str | None:
        """Takes a row with its `valid` at the end. Gives the row, the cause for which it is skipped, or nothing."""
        row, is_valid = row[:-1], row[-1]
        if self._renamed:
            row = tuple(self._renamed.get(v, v) if n in self._anchor_columns else v for n, v in enumerate(row))
        if self._has_slots and not (is_valid and row[3] > 0) and row[2] not in self._anchors:
            return None  # a place for an anchor that this site does not have
        if not is_valid:
            return "row is marked as not valid" if self._counts_invalid else None
        if self._kind == "positions":
            if not any(row[2 : 5 if self._has_own_z else 4]):
                return NO_FIX
            return (*row[:4], self._height_m(row[1]), *row[5:]) if self._is_flat else row
        if self._has_either_end and row[1] in self._anchors:
            return "range is between two anchors" if row[2] in self._anchors else (row[0], row[2], row[1], *row[3:])
        return row

    def _height_m(self, tag: str) -> float:
        if tag not in self._heights_m:
            floors_m = {level.z_m for level in self._site.levels.values()} or {0.0}
            if len(floors_m) > 1:
                raise InputError("the fixes have no z, and the site has several levels: give their source a `z`")
            body = self._site.body_of(tag)
            z_m = self._heights_m[tag] = min(floors_m) + (body.height_m or 0.0) + body.tags[tag].position_m[2]
            why = "since no body's `height` is given" if body.height_m is None else "from its body's height"
            if len(self._heights_m) <= Problems.MAX_CAUSES:
                self._problems.notes.add(f"the fixes of '{tag}' have no z: it is taken to be {z_m:g} m, {why}")
        return self._heights_m[tag]


def is_valid(text: str) -> bool:
    """A mark of validity as text: anything but zero, or one of the words for no."""
    word = text.strip().lower()
    return not (word in NO or re.fullmatch(r"[-+]?0+([.,]0*)?|.*(timeout|error|fail).*", word))


def anchor_ids(site: Site) -> set[str]:
    """Of all the site's anchors: placed, still to be surveyed, or riding on a body."""
    return {*site.anchors, *site.anchor_heights_m, *(name for body in site.bodies.values() for name in body.anchors)}
