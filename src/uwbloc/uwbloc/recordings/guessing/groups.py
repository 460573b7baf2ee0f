"""A bag's topics as fields with values. Topics whose names differ only by ids are taken together."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any, NamedTuple

from uwbloc.recordings.fields import leaves
from uwbloc.recordings.guessing.sample import Field, Item, named_fields, parse_name
from uwbloc.recordings.rules import anchor_ids
from uwbloc.site.model import Site
from uwbloc.tables import radio_id
from uwbloc.tables.names import key_of

_MOST_LEAVES, _MOST_MESSAGES, _MOST_VALUES = 1000, 1500, 300_000
_PART = re.compile(r"(.*_|)((?:0x)?(?=[a-fA-F]*\d)[0-9a-fA-F]{4}|[A-Za-z]{1,2}\d{1,3})|(.*?)(?<!\d)(\d{1,3})", re.ASCII)


class Topic(NamedTuple):
    """Its messages are some of those in the bag, each with the time of its receipt."""

    name: str
    type_name: str
    messages: Sequence[tuple[int, Any]]


@dataclass
class Group:
    """Topics of one type whose names differ only by ids. `pieces` is what lies round those."""

    pieces: tuple[str, ...]
    type_name: str
    topics: dict[str, tuple[str, ...]]  # the ids in each one's name
    fields: list[Field]
    received_ns: list[int]

    @property
    def text(self) -> str:
        return f"{next(iter(self.topics))} {self.type_name}"


def groups_of(topics: Iterable[Topic], site: Site) -> Iterator[Group]:
    """The ids in the topics' names are among each group's fields."""
    known = anchor_ids(site) | {tag for body in site.bodies.values() for tag in body.tags}
    grouped: dict[tuple[tuple[str, ...], str], list[tuple[Topic, tuple[str, ...]]]] = defaultdict(list)
    for topic in topics:
        if topic.messages and len(topic.name) <= 200 and not re.search(r"[^\w/]", topic.name, re.ASCII):
            pieces, ids = _split(topic.name, known)
            grouped[pieces, topic.type_name].append((topic, ids))
    for (pieces, type_name), members in grouped.items():
        share = max(_MOST_MESSAGES // len(members), 8)
        records = [(*each, ids) for topic, ids in members for each in topic.messages[:share]]
        records.sort(key=lambda each: each[0])
        fields = _message_fields([message for _, message, _ in records], re.sub(r"\W+", "/", "/".join(pieces)), site)
        for number, piece in enumerate(pieces[:-1]):
            values: dict[Item, Any] = {(record, ()): ids[number] for record, (_, _, ids) in enumerate(records)}
            word = key_of(re.split("[/_]", piece.rstrip("/_"))[-1])
            fields.append(Field((word,), place=str(number), values=values, in_topic=True))
        yield Group(pieces, type_name, {topic.name: ids for topic, ids in members}, fields, [r[0] for r in records])


def _split(topic: str, known: Collection[str]) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """A topic's name as the ids in it, and the pieces round them."""
    pieces, ids, previous = [""], [], ""
    for number, part in enumerate(topic.split("/")):
        pieces[-1] += "/" * (number > 0)
        head, _, tail = part.rpartition("_")
        if part and len(part) <= 32 and (radio_id(part) in known or part.isdecimal()):
            before, text = "", part
        elif tail and len(tail) <= 32 and radio_id(tail) in known:
            before, text = f"{head}_", tail
        elif match := _PART.fullmatch(part):
            before, text = match[1] or match[3] or "", match[2] or match[4]
        elif previous in {"tag", "tags", "anchor", "anchors"} and number < topic.count("/") and 0 < len(part) <= 32:
            before, text = "", part
        else:
            before, text = part, ""
        pieces[-1] += before
        if text:
            pieces.append("")
            ids.append(text)
        previous = part.lower()
    return tuple(pieces), tuple(ids)


def _message_fields(messages: Sequence[Any], topic: str, site: Site) -> list[Field]:
    by_path: dict[tuple[str, ...], dict[Item, Any]] = defaultdict(dict)
    for record, message in enumerate(messages):
        for path, index, value in islice(leaves(message), min(_MOST_LEAVES, _MOST_VALUES // len(messages))):
            by_path[path][record, tuple(map(str, index))] = value
    fields, plain = [], []
    for path, values in by_path.items():
        if next(iter(values))[1] or len(path) > 1 or path == ("data",):
            *holders, last = path
            if path == ("data",):  # a bare value is named by its topic
                last = topic.strip("/").rpartition("/")[2]
            name = parse_name(last)
            steps = (*map(key_of, holders), "".join((*name.steps, *name.labels)))
            fields.append(Field(steps, name.unit, ".".join(path), values))
        else:
            plain.append(path[0])
    records = [[by_path[(name,)].get((record, ()), "") for name in plain] for record in range(len(messages))]
    return fields + named_fields([parse_name(name, anchor_ids(site)) for name in plain], plain, records)
