"""The mapping of ranges, and of the anchors' positions that may come with them."""

import math
from collections.abc import Mapping, Sequence
from statistics import median
from typing import NamedTuple

from uwbloc.measurements import Vector
from uwbloc.recordings.guessing import ids, words
from uwbloc.recordings.guessing.geometry import SHORTEST_M, misfit, rounds_of
from uwbloc.recordings.guessing.sample import Field, Guess, Item
from uwbloc.recordings.rules import anchor_ids, is_valid
from uwbloc.recordings.units import longest_likely_m
from uwbloc.site.model import Site
from uwbloc.tables import radio_id
from uwbloc.tables.names import UNIT_NAMES, factor_of

NO_ANCHOR = "nothing names the anchor"

_LOOSE_FIT = 3.0  # enough for a unit, where the ids leave no choice
_LONGEST_PLAIN_M = 30.0  # with no anchors to judge by, longer ranges may be centimetres
_LEAST_MM = 1500
_LEAST_STD_M = 0.005


class _Reading(NamedTuple):
    misfit: float
    naming: ids.Naming
    scale: float


def guess_ranges(fields: Sequence[Field], site: Site, *, is_table: bool) -> list[Guess]:
    """Nothing if no field is named as a range. If the site places no anchors and the fields do, that comes second."""
    ranks = {each: rank for each in fields if (rank := words.range_rank(each, is_table=is_table)) is not None}
    best = [each for each in ranks if ranks[each] == min(ranks.values())]
    best = [each for each in best if "raw" in each.steps[-1]] or best
    if not best:
        return []
    ranges, guess = best[0], Guess({"kind": "ranges"})
    if len(best) > 1:
        guess.doubts.append(f"both '{ranges.name}' and '{best[1].name}' may be the range")
    valid = words.validity(fields, ranges)
    items = [item for item, value in ranges.numbers.items() if value > 0 and _is_valid(valid, item)]
    if not items:
        guess.doubts.append(f"no value of '{ranges.name}' is a valid range above zero")
        items = list(ranges.numbers)
    options = ids.namings(fields, ranges, items, site)
    if not options:
        guess.doubts.append(NO_ANCHOR)
        options = [ids.Naming(None, [next(iter(site.anchors), "ANCHOR")] * len(items), {})]
    anchors = None if site.anchors else _guess_anchors(fields, ranges, items, options[0])
    placed = anchors[1] if anchors else {name: each.position_m for name, each in site.anchors.items()}
    reading = _choose(fields, ranges, items, options, site, placed, guess)
    _take_ids(fields, ranges, items, reading.naming, site, guess)
    guess.take("range", ranges, scale=reading.scale)
    guess.remarks.append(f"ranges in {UNIT_NAMES.get(reading.scale, ranges.unit)}")
    for column in ("rx_power", "fp_power"):
        for found in words.called(column, fields, ranges)[:1]:
            guess.take(column, found, ranges)
    for std in [each for each in words.called("std", fields, ranges) if each.numbers][:1]:
        is_in_metres = median(std.numbers.values()) * reading.scale < _LEAST_STD_M  # beside ranges that are not
        if scale := factor_of("std", std.unit) if std.unit or is_in_metres else reading.scale:
            guess.take("std", std, ranges, scale)
    if valid:
        guess.take("valid", valid, ranges)
    series = zip(_links(fields, ranges, items, reading.naming, site)[0], items, strict=True)
    if "tag" in guess.source and ids.is_interleaved((link, ranges.numbers[i] * reading.scale) for link, i in series):
        guess.doubts.append("nothing names the tag, and the ranges seem to be of several in turn")
    return [guess, anchors[0]] if anchors else [guess]


def _is_valid(valid: Field | None, item: Item) -> bool:
    return not valid or is_valid(str(valid.values.get((item[0], item[1][: valid.depth]), "")))


def _tag_field(fields: Sequence[Field], ranges: Field, naming: ids.Naming, site: Site, guess: Guess) -> Field | None:
    """A field that changes just as the anchor does is another name for that."""

    def is_twin(field: Field) -> bool:
        if not naming.field or words.role_of(field) in {None, "tag"} or not field.goes_with(ranges):
            return False
        own, anchors = field.ids_at(ranges.values), naming.field.ids_at(ranges.values)
        return 2 < len(set(own)) == len(set(anchors)) == len(set(zip(own, anchors, strict=True)))

    return ids.tag_field(
        [each for each in fields if each is not naming.field and not is_twin(each)], ranges, site, guess
    )


def _links(
    fields: Sequence[Field], ranges: Field, items: Sequence[Item], naming: ids.Naming, site: Site
) -> tuple[list[tuple[str, str]], bool]:
    """The tag and the anchor of each range, and whether they had to be exchanged in some."""
    field, known = _tag_field(fields, ranges, naming, site, Guess({})), anchor_ids(site)
    links = list(zip(field.ids_at(items) if field else [""] * len(items), naming.anchors, strict=True))
    is_mixed = {tag in known for tag, _ in links} == {True, False} and all(tag != anchor for tag, anchor in links)
    if field and naming.field and is_mixed and words.role_of(field) != "tag":
        return [(anchor, tag) if tag in known else (tag, anchor) for tag, anchor in links], True
    return links, False


def _choose(
    fields: Sequence[Field],
    ranges: Field,
    items: Sequence[Item],
    options: Sequence[ids.Naming],
    site: Site,
    placed: Mapping[str, Vector],
    guess: Guess,
) -> _Reading:
    """The anchors and the unit with which the ranges meet at a point. Any other that does as well is a doubt."""
    stated = factor_of("range", ranges.unit) if ranges.unit else None
    if ranges.unit and not stated:
        guess.doubts.append(f"'{ranges.name}' is in {ranges.unit}, which is no length")
    values = [ranges.numbers[item] for item in items]
    readings, seen = [], []
    for naming in options:
        links = _links(fields, ranges, items, naming, site)[0]
        if (pairs := [frozenset(link) for link in links]) not in seen:
            seen.append(pairs)
            ranged = [(*link, value) for link, value in zip(links, values, strict=True)]
            rounds = rounds_of(ranged, placed)
            scales = dict.fromkeys((stated or 1.0, *UNIT_NAMES))
            readings += [_Reading(misfit(rounds, scale, longest_likely_m(site)), naming, scale) for scale in scales]
    first, known = options[0], anchor_ids(site)
    is_sure = len(options) == 1 and not first.renamed and not (first.field is None and first.labels[0].isdecimal())
    readings.sort(key=lambda each: each.misfit)
    bound = min(max(1.0, 2 * readings[0].misfit), _LOOSE_FIT if is_sure else 1.0)
    fitting = [each for each in readings if each.misfit <= bound]
    if stated and fitting and all(each.scale != stated for each in fitting):
        guess.doubts.append(f"'{ranges.name}' fits the anchors in {UNIT_NAMES[fitting[0].scale]}, not {ranges.unit}")
    fitting = [each for each in fitting if each.scale == stated] or fitting
    if len({each.scale for each in fitting}) > 1:
        units = " and in ".join(dict.fromkeys(UNIT_NAMES[each.scale] for each in fitting))
        guess.doubts.append(f"'{ranges.name}' fits the anchors both in {units}")
    elif len(fitting) > 1 or (not fitting and len(options) > 1):
        ways = (each.field.name if each.field else ids.listed(each.anchors) for each in options[:2])
        guess.doubts.append("the anchors may be '{}' or '{}'".format(*ways))
    if fitting:
        return fitting[0]
    if known and known.isdisjoint(first.anchors):
        found = f"'{first.field.name}' has {ids.listed(first.labels)}" if first.field else "nothing says which is which"
        guess.doubts.append(f"the site's anchors are {ids.listed([*site.anchors, *sorted(known)])}, and {found}")
        return _in_site_order(first, values, site, stated or _plain_scale(values)[0])
    if site.anchors and not is_sure:
        guess.doubts.append(f"the ranges do not fit the anchors if these are {ids.listed(first.anchors)} in turn")
    scale, is_plain = _plain_scale(values)
    if not (stated or is_plain):
        why = "they fit the anchors in no unit" if placed else "there are no anchors to judge by"
        guess.doubts.append(f"the unit of '{ranges.name}' is not known, since {why}")
    return _Reading(math.inf, first, stated or scale)


def _in_site_order(naming: ids.Naming, values: Sequence[float], site: Site, scale: float) -> _Reading:
    """To start from."""
    naming = naming._replace(renamed=dict(zip(dict.fromkeys(naming.labels), site.anchors, strict=False)))
    links = (("", anchor, value) for anchor, value in zip(naming.anchors, values, strict=True))
    rounds = rounds_of(links, {name: each.position_m for name, each in site.anchors.items()})
    return min(
        (_Reading(misfit(rounds, each, longest_likely_m(site)), naming, each) for each in (scale, *UNIT_NAMES)),
        key=lambda each: each.misfit,
    )


def _plain_scale(values: Sequence[float]) -> tuple[float, bool]:
    """The likeliest by the values alone, and whether no other is likely."""
    usual, has_fractions = median(values), any(value % 1 for value in values)
    if usual <= _LONGEST_PLAIN_M:
        return 1.0, has_fractions and usual > SHORTEST_M
    return 0.001 if usual > _LEAST_MM else 0.01, False


def _take_ids(
    fields: Sequence[Field], ranges: Field, items: Sequence[Item], naming: ids.Naming, site: Site, guess: Guess
) -> None:
    tag = _tag_field(fields, ranges, naming, site, guess)
    ids.take_tag(guess, tag, ranges, site)
    if ranges.depth > 1 and not (tag and tag.depth) and len({index[0] for _, index in items}) > 1:
        guess.doubts.append(f"'{ranges.name}' has two numbers, and nothing names the tag of each")
    if naming.field:
        guess.take("anchor", naming.field, ranges)
        if naming.renamed:
            guess.source["rename"] = naming.renamed
        if _links(fields, ranges, items, naming, site)[1]:
            guess.source["ends"] = "either"
    elif ranges.depth:
        indices = ranges.place if isinstance(ranges.place, dict) else dict.fromkeys(i[-1:] for _, i in ranges.values)
        slots = [ids.label_of(index[-1]) for index in indices]
        taken = set(naming.renamed.values())  # a spare place must not pass for an anchor that another one is
        guess.source["anchor"] = [naming.renamed.get(s, f"spare{s}" if s in taken else s) for s in slots]
    else:
        guess.source["anchor"] = radio_id(naming.labels[0])


def _guess_anchors(
    fields: Sequence[Field], ranges: Field, items: Sequence[Item], naming: ids.Naming
) -> tuple[Guess, dict[str, Vector]] | None:
    """A position that is the same for each anchor, and differs between them, is that anchor's."""
    for axes in words.points(fields, of_anchors=True) if naming.field else ():
        if len(axes) < 3 or not all(each.goes_with(ranges) for each in axes.values()):
            continue
        scales = [factor_of(axis, axes[axis].unit) or 0.0 for axis in "xyz"]
        x, y, z = (
            [axes[axis].numbers.get((record, index[: axes[axis].depth]), math.nan) * scale for record, index in items]
            for axis, scale in zip("xyz", scales, strict=True)
        )
        pairs = set(zip(naming.anchors, zip(x, y, z, strict=True), strict=True))
        placed = dict(pairs)
        is_hall = all(abs(each) < 1000 for each in (*x, *y, *z)) and any(each % 1 for each in (*x, *y, *z))
        if is_hall and len(pairs) == len(placed) == len(set(placed.values())) > 1:
            guess = Guess({"kind": "anchors"}, remarks=["the anchors' positions"])
            for column, found in (("anchor", naming.field), *axes.items(), ("valid", ranges)):
                assert found
                guess.take(column, found, ranges, factor_of(column, found.unit) or 1.0)
            return guess, placed
    return None
