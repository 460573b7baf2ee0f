"""Which field names the anchor and which the tag, and how a source's ids answer to the site's."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from statistics import median
from typing import NamedTuple

from uwbloc.devices.reports import default_tag
from uwbloc.recordings.guessing.sample import Field, Guess, Item
from uwbloc.recordings.guessing.words import role_of
from uwbloc.recordings.rules import anchor_ids
from uwbloc.site.model import Site
from uwbloc.tables import radio_id

_MOST_INTERLEAVED = 8
_NUMBERED = re.compile(r"(\D*)(\d{1,9})", re.ASCII)


class Naming(NamedTuple):
    """One way to tell each range's anchor: by a field, or with none by the range's place in its array or its row."""

    field: Field | None
    labels: list[str]  # of each range
    renamed: dict[str, str]  # the site's ids, of the labels that differ from them

    @property
    def anchors(self) -> list[str]:
        return [self.renamed.get(label, label) for label in self.labels]


def namings(fields: Sequence[Field], ranges: Field, items: Sequence[Item], site: Site) -> list[Naming]:
    """Those that account for the most of the site's anchors. If none does for any, those that the names suggest."""
    known = anchor_ids(site)
    beside = [each for each in fields if each is not ranges and each.goes_with(ranges)]
    named = [each for each in beside if role_of(each)]
    options: list[Naming] = []
    if ranges.depth and not any(each.depth == ranges.depth for each in named):
        slots = [label_of(index[-1]) for _, index in items]
        is_plain = ranges.steps[-1].startswith(("anchor", "beacon")) or not all(map(str.isdecimal, slots))
        options = [Naming(None, slots, each) for each in _renamings(slots, known, may_shift=not is_plain)]
        return _widest(options, known) or [Naming(None, slots, {})]
    for field in beside:
        labels = field.ids_at(items)
        if role_of(field) is None and len(set(labels)) > 1 and set(labels) <= known and not _is_count(field):
            options.append(Naming(field, labels, {}))
        elif role_of(field) not in {None, "tag"}:
            options += [Naming(field, labels, each) for each in _renamings(labels, known, may_shift=field.in_topic)]
    by_name = [each for each in options if each.field and role_of(each.field)]
    inside = _widest([each for each in by_name if each.field and not each.field.in_topic], known)
    if inside and _count(inside[0], known) == max(_count(each, known) for each in by_name):
        by_name = [each for each in by_name if each.field and not each.field.in_topic]  # a topic may be a mere slot
    if found := _widest([each for each in by_name if each.field and role_of(each.field) == "anchor"], known):
        return found
    return _widest(by_name, known) or _widest(options, known) or _by_name_alone(named, items)


def _by_name_alone(named: Sequence[Field], items: Sequence[Item]) -> list[Naming]:
    """A tag hears more anchors than an anchor does tags."""
    fields = [each for each in named if role_of(each) == "anchor"]
    fields = fields or [each for each in named if role_of(each) != "tag" and len(set(each.ids.values())) > 1]
    options = [Naming(each, each.ids_at(items), {}) for each in fields if not _is_counter(each)]
    most = max((len(set(each.labels)) for each in options), default=0)
    return [each for each in options if len(set(each.labels)) == most]


def _count(naming: Naming, known: Collection[str]) -> int:
    return len({name for name in naming.anchors if name in known})


def _widest(options: Sequence[Naming], known: Collection[str]) -> list[Naming]:
    counts = [_count(each, known) for each in options]
    widest = [each for each, count in zip(options, counts, strict=True) if count == max(counts) > 0]
    return [each for n, each in enumerate(widest) if all(each.anchors != other.anchors for other in widest[:n])]


def _renamings(labels: Iterable[str], known: Collection[str], *, may_shift: bool) -> list[dict[str, str]]:
    """Labels may be the site's ids, in another spelling or in decimal, or their numbers, counted from 0 or from 1."""
    used = set(labels) - {""}
    matches = [match for name in known if (match := _NUMBERED.fullmatch(name))]
    is_numbered = len(matches) == len(known) == len({int(m[2]) for m in matches}) and len({m[1] for m in matches}) == 1
    by_number = {int(match[2]): match[0] for match in matches} if is_numbered else {}
    by_value = {int(name, 16): name for name in known if re.fullmatch("[0-9A-F]{4}", name)}
    options = [by_number, by_value]
    if may_shift and by_number and (numbers := {int(label[:9]) for label in used if re.fullmatch("[0-9]+", label)}):
        shift = (0 in numbers) - (0 in by_number)
        options += [{number - shift: name for number, name in by_number.items()}]
    renamings = [{label_of(str(number)): name for number, name in sorted(each.items())} for each in options]
    by_key = {name.lower(): name for name in known}
    renamings.append({label: by_key[key] for label in used if (key := label.lower().removeprefix("dw")) in by_key})
    numbered = [match for label in sorted(used) if (match := _NUMBERED.fullmatch(label)) and match[1]]
    if len({match[1] for match in numbered}) == 1:
        renamings.append({match[0]: by_number[int(match[2])] for match in numbered if int(match[2]) in by_number})
    whole = [each for each in renamings if used <= each.keys() or len(used & each.keys()) == len(known)]
    return [{}, *({old: new for old, new in each.items() if old != new} for each in whole)]


def tag_field(fields: Sequence[Field], values: Field, site: Site, guess: Guess) -> Field | None:
    """Of the fields that the guess has not taken, the one that names the tag of each of `values`."""
    tags = {tag for body in site.bodies.values() for tag in body.tags}

    def rank(field: Field) -> tuple[bool, ...] | None:
        ids, role = set(field.ids.values()), role_of(field)
        is_listed = bool(ids & tags) and (role is not None or (ids <= tags and not field.numbers))
        is_unlikely = field.in_topic or field.steps[-1].endswith("frameid")
        if role == "anchor" or not ids or not (is_listed or role):
            return None
        if role != "tag" and not is_listed and (_is_counter(field) or (is_unlikely and len(ids) == 1)):
            return None
        return field.depth > 0, len(ids) > 1 and role == "tag", is_listed, role == "tag", role in {"near", "far"}

    free = [each for each in fields if each not in (values, *guess.columns.values()) and each.goes_with(values)]
    ranks = {each: found for each in free if (found := rank(each))}
    best = [each for each in ranks if ranks[each] == max(ranks.values())]
    varied = [each for each in best if len(set(each.ids.values())) > 1]
    if len(varied) > 1 and len(set(zip(*(each.ids_at(values.values) for each in varied), strict=True))) > min(
        len(set(each.ids.values())) for each in varied
    ):
        guess.doubts.append(f"both '{varied[0].name}' and '{varied[1].name}' may name the tag")
    return next(iter(varied or best), None)


def take_tag(guess: Guess, found: Field | None, values: Field, site: Site) -> None:
    """With no field for it, the tag is the site's only one."""
    if found:
        guess.take("tag", found, values)
        return
    tags = [tag for body in site.bodies.values() for tag in body.tags]
    guess.source["tag"] = tags[0] if tags else default_tag(site)
    if len(tags) > 1:
        guess.doubts.append(f"nothing names the tag, and the site has several: {listed(tags)}")


def ids_of(guess: Guess, column: str) -> set[str]:
    """Those that the guess gives in its sample."""
    if column in guess.columns:
        return set(guess.columns[column].ids.values())
    given = guess.source.get(column, "")
    return set(given) if isinstance(given, list) else {given}


def share_ids(guess: Guess) -> bool:
    """Whether a tag has an anchor's id. With no site to place that anchor, it would be taken for the tag."""
    return not ids_of(guess, "tag").isdisjoint(ids_of(guess, "anchor"))


def is_interleaved(series: Iterable[tuple[object, float]]) -> bool:
    """Whether the values of each key, in metres, are like a later one but not like the next: several tags in turn."""
    by_key = defaultdict(list)
    for key, value_m in series:
        by_key[key].append(value_m)
    steps_m = [
        [abs(a - b) for each in by_key.values() for a, b in zip(each, each[lag:], strict=False)]
        for lag in range(1, _MOST_INTERLEAVED + 1)
    ]
    usual_m = [median(each) for each in steps_m if len(each) > _MOST_INTERLEAVED]
    return len(usual_m) > 1 and usual_m[0] > max(0.5, 3 * min(usual_m[1:]))


def listed(names: Iterable[str]) -> str:
    """The first few, for a message."""
    distinct = [name[:40] for name in dict.fromkeys(names)]
    return ", ".join(distinct[:8]) + ", ..." * (len(distinct) > 8)


def _is_counter(field: Field) -> bool:
    return len(set(field.ids.values())) > max(4, len(field.ids) / 2)


def _is_count(field: Field) -> bool:
    """Small numbers in a field of no known name are as likely a state, a count or a channel."""
    return bool(field.numbers) and (len(set(field.ids.values())) < 3 or "idx" in field.steps[-1])


def label_of(text: str) -> str:
    """The id that the label of a column or of an array's item stands for."""
    return radio_id(str(int(text)) if re.fullmatch("0[0-9]{1,2}", text) else text[:100])
