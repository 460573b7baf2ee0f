"""A recording as a bag."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from uwbloc.errors import InputError, Problems
from uwbloc.measurements import Measurement, Recorded, TruePose
from uwbloc.measurements.kinds import KINDS, MESSAGES, TABLES, kind_of
from uwbloc.recordings.bags.advice import advise
from uwbloc.recordings.bags.container import Channel
from uwbloc.recordings.bags.definitions import UndecodableError, decoder
from uwbloc.recordings.bags.storage import read_messages
from uwbloc.recordings.frames import frame_of, is_mounted, mount_note
from uwbloc.recordings.routes import Converter, Input, foreign_converter, standard_converter, standard_inputs
from uwbloc.recordings.sorting import SortedRows
from uwbloc.recordings.units import UnitCheck
from uwbloc.site.model import SENSOR_KEYS, Site
from uwbloc.site.sources import match_topic
from uwbloc.tables import seconds_text

MAX_TOPICS = 10_000


@dataclass
class _Topic:
    """What is known of a channel. `first` is kept for advice, and `decode` is made when it is first needed."""

    convert: Converter | None
    first: bytes
    count: int = 0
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
        contents = _Contents(self._path, self._files[0].parent, self.site, self.problems)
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
        self._units = {name: UnitCheck(table, site) for name, table in TABLES.items()}

    def add(self, channel: Channel, received_ns: int, data: bytes) -> None:
        topic = self._topics.get(channel) or self._new_topic(channel, data)
        topic.count += 1
        if topic.convert and topic.decode:
            try:
                for item in topic.convert(message := topic.decode(data), received_ns):
                    self._keep(item, channel.topic)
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
                raise InputError(f"{self._path}: {fault}; give its source a scale, such as 0.001")
        if not any(self.measured.counts[name] for name, kind in TABLES.items() if kind.source in {"tag", "localiser"}):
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

    def _new_topic(self, channel: Channel, data: bytes) -> _Topic:
        if len(self._topics) >= MAX_TOPICS:
            raise InputError(f"{self._path}: the bag has over {MAX_TOPICS:,} topics")
        topic = self._topics[channel] = _Topic(self._converter(channel), data if len(data) < 10_000 else b"")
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
            is_own = channel.type_name.startswith("uwbloc_msgs/") or channel.topic.endswith(f"/{each.topic}")
            if MESSAGES[each.kind].takes(channel.type_name) and (is_named or (is_own and not each.kind.is_per_body)):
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
        listing = {channel: (topic.count, topic.first) for channel, topic in self._topics.items()}
        return f"{self._path}: no topic gives ranges, TDoA or positions.{skipped}\n{advise(listing, self._folder)}"
