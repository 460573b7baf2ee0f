"""A recording as a bag."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from uwbloc.errors import InputError, Problems
from uwbloc.measurements import Measurement, Recorded, TruePose
from uwbloc.measurements.kinds import KINDS, MESSAGES, TABLES, kind_of
from uwbloc.recordings.bags.advice import Advice, may_be_radio
from uwbloc.recordings.bags.container import Channel
from uwbloc.recordings.bags.decoding import UndecodableError, decoder
from uwbloc.recordings.bags.storage import read_messages
from uwbloc.recordings.frames import frame_of, is_mounted, mount_note
from uwbloc.recordings.guessing.sample import is_sampled
from uwbloc.recordings.guessing.wording import site_lines, taken_note
from uwbloc.recordings.routes import Converter, Input, foreign_converter, standard_converter, standard_inputs
from uwbloc.recordings.sorting import SortedRows
from uwbloc.recordings.units import UnitCheck, clock_fault
from uwbloc.site.model import SENSOR_KEYS, Site
from uwbloc.site.sources import match_topic
from uwbloc.site.writing import yaml_line
from uwbloc.tables import seconds_text

MAX_TOPICS = 10_000
_MAX_SAMPLE_BYTES, _MAX_SAMPLES_BYTES = 10_000, 2**25


@dataclass
class _Topic:
    """What is known of a channel. One that is not read keeps a `sample`, from which its mapping may be told."""

    convert: Converter | None
    sample: list[tuple[int, bytes]] | None
    count: int = 0
    first: tuple[int, int] | None = None  # the stamp of a measurement, and the time of its receipt
    last: tuple[int, int] | None = None
    decode: Callable[[bytes], Any] | None = field(default=None, repr=False)


class Bag:
    """A `Recording` whose messages are decoded once, when a stream is first asked for, and put in stamp order."""

    def __init__(self, path: Path, files: list[Path], site: Site) -> None:
        self.site = site
        self.problems = Problems()
        self._path = path
        self._files = files

    def measurements(self) -> Iterator[Measurement]:
        self._contents.require_radio()
        return iter(self._contents.measured)

    def truth(self) -> Iterator[TruePose]:
        return iter(self._contents.true)

    def progress(self) -> float:
        return self._contents.measured.progress

    @cached_property
    def _contents(self) -> "_Contents":
        """A bag that gives nothing to track is read again, if just one mapping fits it."""
        contents = self._read(self.site)
        if contents.has_radio:
            return contents
        advice = Advice(*contents.counts_and_samples(), self._files[0].parent)
        proposal = advice.propose(self.site)
        if proposal.sources and not proposal.doubts and not contents.reads_radio_topic:
            self.problems.counts.clear()  # the second reading meets the same faults
            contents = self._read(replace(self.site, sources=(*self.site.sources, *proposal.sources)))
            self.problems.notes.add(taken_note(self._path.name, proposal.sources, proposal.remarks))
        contents.advice = advice.text(proposal)
        return contents

    def _read(self, site: Site) -> "_Contents":
        contents = _Contents(self._path, self._files[0].parent, site, self.problems)
        try:
            for file in self._files:
                for channel, received_ns, data in read_messages(file, self.problems):
                    contents.add(channel, received_ns, data)
        except OSError as error:
            raise InputError(f"{self._path}: cannot read: {error.strerror or error}") from error
        contents.note_unused()
        return contents


class _Contents:
    def __init__(self, path: Path, folder: Path, site: Site, problems: Problems) -> None:
        self.measured = SortedRows(path, problems)
        self.true = SortedRows(path, problems)
        self._path = path
        self._folder = folder
        self._site = site
        self._problems = problems
        self._topics: dict[Channel, _Topic] = {}
        in_metres = any(source.get("scale", {}).get("x") == 1 for source in site.sources)
        self._units = {name: UnitCheck(table, site, in_metres=in_metres) for name, table in TABLES.items()}
        self._room = _MAX_SAMPLES_BYTES
        self.advice = ""

    @property
    def has_radio(self) -> bool:
        return any(self.measured.counts[name] for name, kind in TABLES.items() if kind.source in {"tag", "localiser"})

    @property
    def reads_radio_topic(self) -> bool:
        """Whether the user has mapped one of the topics as a radio's, which no guess is to overrule."""
        patterns = [source["topic"] for source in self._site.sources if TABLES[source["kind"]].source == "tag"]
        return any(match_topic(self._site, p, each.topic) is not None for p in patterns for each in self._topics)

    def counts_and_samples(self) -> tuple[dict[Channel, int], dict[Channel, list[tuple[int, bytes]]]]:
        topics = self._topics.items()
        return {key: each.count for key, each in topics}, {key: each.sample for key, each in topics if each.sample}

    def add(self, channel: Channel, received_ns: int, data: bytes) -> None:
        topic = self._topics.get(channel) or self._new_topic(channel)
        if topic.sample is not None and is_sampled(topic.count) and len(data) < min(_MAX_SAMPLE_BYTES, self._room):
            topic.sample.append((received_ns, data))
            self._room -= len(data)
        topic.count += 1
        if topic.convert and topic.decode:
            try:
                for item in topic.convert(message := topic.decode(data), received_ns):
                    self._keep(item, channel.topic)
                    topic.last = item.stamp_ns, received_ns
                    topic.first = topic.first or topic.last
                    if topic.count == 1 and is_mounted(kind := kind_of(item)):
                        note = mount_note(self._site, kind, item[1], frame_of(message, child=True))
                        self._problems.notes.update(filter(None, [note]))
            except UndecodableError as error:
                self._problems.add(str(error), f"{channel.topic} at {seconds_text(received_ns)} s")
            except (AttributeError, LookupError, TypeError, ValueError):  # a bag defines its types as it likes
                self._problems.add(f"the bag's {channel.type_name} has other fields than expected", channel.topic)

    def require_radio(self) -> None:
        """Refuse a bag that gave nothing to track."""
        for units in self._units.values():
            if fault := units.fault():
                scale = yaml_line({"scale": units.likely_scales})[1:-1]
                raise InputError(f"{self._path}: {fault}; give its source a scale, such as `{scale}`{self._taken()}")
        for channel, topic in self._topics.items():
            is_mapped = any(match_topic(self._site, s["topic"], channel.topic) is not None for s in self._site.sources)
            if topic.first and topic.last and is_mapped and (fault := clock_fault(topic.first, topic.last)):
                advice = "give its source a scale for `time`, or `stamp: received` and no field for it"
                raise InputError(f"{self._path}: topic {channel.topic[:200]}: {fault}; {advice}")
        if not self.has_radio:
            raise InputError(self._why_empty())

    def note_unused(self) -> None:
        """Count what a user may have meant to be read."""
        for source in self._site.sources:
            if all(match_topic(self._site, source["topic"], each.topic) is None for each in self._topics):
                self._problems.add(f"source {source['topic']} matches no topic of the bag")
        read = {channel.topic.lstrip("/") for channel, topic in self._topics.items() if topic.convert}
        for body in self._site.bodies.values():
            for sensor in body.sensors.values():
                if sensor.topic and sensor.topic.lstrip("/") not in read:
                    self._problems.add(f"the site's topic {sensor.topic} is not in the bag, or is of another type")
        for name, what in (("imu", "IMU message"), ("poses", "pose"), ("gnss", "GNSS fix")):
            cause = f"{what} on a topic that the site file does not name: add it as a body's {SENSOR_KEYS[name]}.topic"
            for channel, topic in self._topics.items():
                if channel.type_name == MESSAGES[KINDS[name]].type_name and not (
                    topic.convert or self.measured.counts[name]
                ):
                    self._problems.add(cause, channel.topic, topic.count)

    def _new_topic(self, channel: Channel) -> _Topic:
        if len(self._topics) >= MAX_TOPICS:
            raise InputError(f"{self._path}: the bag has over {MAX_TOPICS:,} topics")
        convert = self._converter(channel)
        topic = self._topics[channel] = _Topic(convert, [] if not convert and may_be_radio(channel) else None)
        if topic.convert:
            try:
                topic.decode = decoder(channel, self._folder)
            except UndecodableError as error:
                raise InputError(f"{self._path}: topic {channel.topic[:200]}: {error}") from error
        return topic

    def _converter(self, channel: Channel) -> Converter | None:
        """uwbloc's own types count on any topic. Motion counts only on the site's topics, as a bag holds all sorts."""
        if foreign := foreign_converter(self._site, channel.topic, channel.type_name, self._problems):
            return foreign
        for each in self._standard_inputs:
            is_named = each.topic.lstrip("/") == channel.topic.lstrip("/")
            if MESSAGES[each.kind].takes(channel.type_name) and (is_named or not each.kind.is_per_body):
                return standard_converter(self._site, each._replace(topic=channel.topic), self._problems)
        return None

    @cached_property
    def _standard_inputs(self) -> list[Input]:
        return standard_inputs(self._site)

    def _keep(self, item: Recorded, topic: str) -> None:
        table = kind_of(item)
        check, rows = self._units[table.name].check, []
        for row in table.to_rows(item):
            if fault := table.cell_fault(row) or (check and check(row)):
                self._problems.add(fault, f"{topic} at {seconds_text(row[0])} s")
            else:
                rows.append(row)
        (self.true if table.source == "truth" else self.measured).add(table, rows)

    def _why_empty(self) -> str:
        skipped = "".join(f"\n  skipped: {line}" for line in self._problems.lines()[:5])
        if not self._topics:
            return f"{self._path}: the bag is empty{skipped}"
        return f"{self._path}: no topic gives ranges, TDoA or positions.{skipped}\n{self.advice}"

    def _taken(self) -> str:
        """The mapping that was guessed, for the user to start from."""
        return f":\n\n{site_lines(self._site.sources)}" if self.advice else ""
