"""Which topics of a bag or of a live graph are a site's input, and how their messages become measurements."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple, TypeAlias

from uwbloc.errors import Problems
from uwbloc.measurements import NS_PER_S, THE_ONLY_BODY, AnchorReport, Recorded
from uwbloc.measurements.kind import Kind
from uwbloc.measurements.kinds import MESSAGES, TABLES
from uwbloc.recordings.foreign import ForeignTopic
from uwbloc.recordings.frames import FrameCheck
from uwbloc.site.model import Site
from uwbloc.site.sources import match_topic
from uwbloc.site.topics import topic_of

Converter: TypeAlias = Callable[[Any, int], list[Recorded]]  # takes a message and the time of its receipt, in ns


class Input(NamedTuple):
    """A topic of a standard type, the kind of measurement on it, and whose motion that is."""

    topic: str
    kind: Kind
    body: str = THE_ONLY_BODY

    @property
    def type_name(self) -> str:
        return MESSAGES[self.kind].type_name


def standard_inputs(site: Site) -> list[Input]:
    """The topics that a site's measurements and truth come on, apart from those of its `sources`."""
    bodies = list(site.bodies) if len(site.bodies) > 1 else [THE_ONLY_BODY]
    pairs = ((kind, body) for kind in MESSAGES for body in (bodies if kind.is_per_body else [THE_ONLY_BODY]))
    return [Input(topic_of(site, kind.name, body), kind, body) for kind, body in pairs]


def standard_converter(site: Site, standard: Input, problems: Problems) -> Converter:
    """The converter of a standard input. A bad message is counted and gives nothing."""
    records = MESSAGES[standard.kind].records
    check = FrameCheck(site, standard.kind, standard.topic, problems)
    return partial(_convert, lambda message, _: records(message, standard.body), check, standard.topic, problems)


def foreign_converter(site: Site, topic: str, type_name: str, problems: Problems) -> Converter | None:
    """The converter of a topic, by its full name, if any of the site's `sources` matches it.

    A bad message is counted and gives nothing. The converter raises `InputError` if the mapping does not fit the type.
    """
    converters = [
        partial(
            _convert,
            _source_converter(site, source, topic, type_name, ids, problems),
            FrameCheck(site, TABLES[source["kind"]], topic, problems, source.get("frame")),
            topic,
            problems,
        )
        for source in site.sources
        if (ids := match_topic(site, source["topic"], topic)) is not None
    ]
    if not converters:
        return None
    return lambda message, received_ns: [item for convert in converters for item in convert(message, received_ns)]


def _source_converter(
    site: Site, source: Mapping[str, Any], topic: str, type_name: str, ids: Mapping[str, str], problems: Problems
) -> Converter:
    kind = TABLES[source["kind"]]
    body = ids.get("body", source.get("body", THE_ONLY_BODY))
    if MESSAGES[kind].takes(type_name) and source.keys() <= {"topic", "kind", "body", "frame"}:
        return lambda message, _: MESSAGES[kind].records(message, body)
    return ForeignTopic(site, source, topic, ids, problems)


def _convert(
    convert: Converter, check: FrameCheck, topic: str, problems: Problems, message: Any, received_ns: int
) -> list[Recorded]:
    try:
        items = check(convert(message, received_ns), message)
    except ValueError as error:
        problems.add(f"bad message: {error}", topic)
        return []
    if items and items[0].stamp_ns == 0 and received_ns > NS_PER_S:
        if not isinstance(items[0], AnchorReport):
            problems.add("stamp is zero: the time of receipt is used in its place", topic)
        return [item._replace(stamp_ns=received_ns) for item in items]
    return items
