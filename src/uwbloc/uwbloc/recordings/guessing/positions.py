"""The mapping of a device's own fixes."""

import math
from collections.abc import Mapping, Sequence
from statistics import median

from uwbloc.recordings.guessing import ids, words
from uwbloc.recordings.guessing.sample import Field, Guess
from uwbloc.recordings.units import centre_and_diagonal_m, longest_likely_m
from uwbloc.site.model import Site
from uwbloc.tables.names import UNIT_NAMES, factor_of


def guess_positions(fields: Sequence[Field], site: Site) -> list[Guess]:
    """Nothing if no fields are named as a position."""
    guess = Guess({"kind": "positions"})
    if not (axes := choose_point(fields, guess)):
        return []
    x = axes["x"]
    tag = ids.tag_field(fields, x, site, guess)
    ids.take_tag(guess, tag, x, site)
    if x.depth and not (tag and tag.depth) and len({index for _, index in x.values}) > 1:
        guess.doubts.append(f"'{x.name}' is one of several positions, and nothing names the tag of each")
    if any(words.role_of(each) == "anchor" and each.depth == x.depth for each in fields) and not tag:
        guess.doubts.append(f"'{x.name}' may be the position of an anchor")
    scale = take_point(guess, axes, site)
    for found in words.called("quality", fields, x)[:1]:
        guess.take("quality", found, x)
    if valid := words.validity(fields, x):
        guess.take("valid", valid, x)
    if not tag and ids.is_interleaved((axis, v * scale) for axis in "xy" for v in axes[axis].numbers.values() if v):
        guess.doubts.append("nothing names the tag, and the positions seem to be of several in turn")
    return [guess]


def choose_point(fields: Sequence[Field], guess: Guess) -> dict[str, Field]:
    """The fields of x, y and perhaps z; none if there are none."""
    found = words.points(fields)
    found = [each for each in found if "raw" in "".join(each["x"].steps)] or found
    if len(found) > 1:
        guess.doubts.append(f"both '{found[0]['x'].name}' and '{found[1]['x'].name}' may be x")
    if found and "z" not in found[0]:
        heights = [
            each for each in fields if each.steps[-1] in {"z", "height", "alt", "altitude", "h"} and each.numbers
        ]
        if heights:
            guess.doubts.append(f"'{heights[0].name}' may be z, or something else")
            return found[0] | {"z": heights[0]}
    return found[0] if found else {}


def take_point(guess: Guess, axes: Mapping[str, Field], site: Site) -> float:
    """Add x, y and z to the guess in the unit that they state, or that puts them among the anchors. Gives x's scale."""
    x = axes["x"]
    scale = factor_of("x", x.unit) if x.unit else _scale_by_anchors(axes, site, guess)
    for axis, field in sorted(axes.items()):
        factor = factor_of(axis, field.unit) if field.unit else scale
        if not factor or (scale != 1 and bool(field.unit) != bool(x.unit)):
            guess.doubts.append(f"the unit of '{field.name}' is not known")
        guess.take(axis, field, x, factor or 1.0)
    guess.remarks.append(f"positions in {UNIT_NAMES.get(scale or 1.0, x.unit)}")
    return scale or 1.0


def _scale_by_anchors(axes: Mapping[str, Field], site: Site, guess: Guess) -> float:
    """Any small unit puts a fix near the origin, which is often in the site, so only millimetres can be certain."""
    centre_m, diagonal_m = centre_and_diagonal_m(site)
    pairs = ((x, axes["y"].numbers.get(item, 0.0)) for item, x in axes["x"].numbers.items())
    if not (fixes := [pair for pair in pairs if any(pair)]) or not centre_m:
        return 1.0
    away_m = {scale: median(math.dist((x * scale, y * scale), centre_m) for x, y in fixes) for scale in UNIT_NAMES}
    if away_m[1.0] < longest_likely_m(site):
        return 1.0
    near = [scale for scale in (0.01, 0.001) if away_m[scale] < 2 * diagonal_m]
    if len(near) != 1:
        units = "may be in centimetres or in millimetres" if near else "are far from the anchors in any unit"
        guess.doubts.append(f"the positions {units}")
    return [*near, 1.0][0]
