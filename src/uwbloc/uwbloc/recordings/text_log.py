"""A radio's output, as a terminal program or `cat` saved it: lines of text, binary frames, or those in hex."""

import itertools
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

from uwbloc.devices.frames import FrameParser, framed_kit
from uwbloc.devices.kits import PATTERN, radios_for
from uwbloc.devices.lines import LineParser
from uwbloc.devices.radio import Radio
from uwbloc.devices.reports import NO_FIX, NO_PEER, DamagedError, Translator, bodies_of_tags, default_tag
from uwbloc.errors import InputError, Problems
from uwbloc.measurements import Measurement, PositionFix, Range, RangeEpoch, TruePose
from uwbloc.measurements.kinds import BY_RECORD, stream_order
from uwbloc.recordings.log_clock import Entry, timed
from uwbloc.recordings.log_stamps import Stamp, split_stamp
from uwbloc.recordings.units import UnitCheck
from uwbloc.site.model import Site
from uwbloc.tables.text import read_lines

_MAX_PREAMBLE = 1_000_000  # characters in which the first report must come
_UNIT_SAMPLE = 1000
_CHUNK_BYTES = 65_536
_ESCAPE = re.compile(r"\x1b\[[0-9;?]*[A-Za-z]|[\x00\x1a\ufeff]|^=~=~.*")  # the last is PuTTY's heading
_HEX = re.compile(r"\s*(?:[0-9A-Fa-f]{2}\s*)+", re.ASCII)


class TextLog:
    """A `Recording` of what any kit has sent."""

    def __init__(self, path: Path, site: Site | None = None) -> None:
        self.site = site or Site()
        self.problems = Problems()
        self._path = path
        self._radios = radios_for(self.site.radio)
        self._is_hex = False
        self._radio = self._find_radio()
        self._progress = 0.0

    def measurements(self) -> Iterator[Measurement]:
        return self._with_units_checked(self._read()) if self._radio.name == PATTERN else self._read()

    def _with_units_checked(self, measurements: Iterator[Measurement]) -> Iterator[Measurement]:
        """A pattern may name another unit than its firmware prints."""
        head = list(itertools.islice(measurements, _UNIT_SAMPLE))
        for record in (RangeEpoch, PositionFix):
            kind = BY_RECORD[record]
            units = UnitCheck(kind, self.site)
            assert units.check
            for row in (row for each in head if isinstance(each, record) for row in kind.to_rows(each)):
                units.check(row)
            if fault := units.fault():
                raise InputError(
                    f"{self._path}: {fault}; name the unit in radio.pattern, as in {{range_mm}} or {{x_mm}}"
                )
        yield from itertools.chain(head, measurements)

    def _read(self) -> Iterator[Measurement]:
        self.problems.counts.clear()  # a second reading meets the same lines
        translator = Translator(self.problems, self.site.anchors, bodies_of_tags(self.site))
        entries = self._frame_entries() if self._radio.frames else self._line_entries()
        stamped = timed(entries, self._radio.pace, self.site.radio.period_s, self.problems, self._path.name)
        is_empty = True
        for stamp_ns, group in itertools.groupby(stamped, key=lambda each: each[0]):
            parts = (translator.measurements(each.report, stamp_ns, each.own_tag, each.place) for _, each in group)
            found = sorted(_joined(itertools.chain.from_iterable(parts)), key=stream_order)
            is_empty = is_empty and not any(isinstance(each, RangeEpoch | PositionFix) for each in found)
            yield from found
        if is_empty and (count := self.problems.counts[NO_FIX]):
            raise InputError(f"{self._path}: none of its {count} fixes is valid: does the tag hear three anchors?")
        if is_empty and (count := self.problems.counts[NO_PEER]):
            advice = (
                "Check that the anchors are on and in reach, with the same channel and the addresses that it expects"
            )
            raise InputError(f"{self._path}: the radio hears no peer: none of its {count} rounds has a range. {advice}")

    def truth(self) -> Iterator[TruePose]:
        return iter(())

    def progress(self) -> float:
        return self._progress

    def _find_radio(self) -> Radio:
        if self._path.exists() and not self._path.is_file():
            raise InputError(f"{self._path}: a text log must be a plain file, as it is read more than once")
        if radio := framed_kit(next(self._chunks(), b""), self._radios):
            return radio
        problems = Problems()
        parser, length, sample, in_hex = LineParser(problems, self._radios), 0, "", b""
        for number, _, line in self._lines():
            parser.parse(line, f"line {number}")
            if parser.radio:
                return parser.radio
            sample = line.strip() if problems.total and len(sample) < 20 else sample
            if len(in_hex) < _CHUNK_BYTES and _HEX.fullmatch(line):
                in_hex += bytes.fromhex(line)
            if (length := length + len(line) + 1) > _MAX_PREAMBLE:
                break
        if radio := framed_kit(in_hex, self._radios):
            self._is_hex = True
            return radio
        raise InputError(self._refusal(problems, sample))

    def _refusal(self, problems: Problems, sample: str) -> str:
        kits = f"of the kit '{self._radios[0].name}'" if len(self._radios) == 1 else "of any known kit"
        message = f"{self._path}: holds no radio's reports {kits}" + "".join(f"; {e}" for e in problems.lines()[:1])
        if not sample:
            return message if self._path.stat().st_size else f"{message}: it is empty"
        if not sample.replace("\t", " ").isprintable():
            return f"{message}. It is not text: was it recorded at the right baud rate, and saved byte for byte?"
        return f"{message}. It has {sample[:100]!a}; radio.pattern in the site file can describe such lines"

    def _line_entries(self) -> Iterator[Entry]:
        parser, own_tag = LineParser(self.problems, self._radios, self._radio), default_tag(self.site)
        stamp: Stamp | None = None
        stated_s: float | None = None
        for number, line_stamp, line in self._lines():
            place, problems = f"{self._path.name} line {number}", self.problems.total
            stamp = line_stamp or stamp  # a logger may stamp only a round's first line
            if report := parser.parse(line, place):
                yield Entry(report, own_tag, place, stamp, stated_s)
            else:
                own_tag = self._radio.own_id(line) or own_tag
                stated_s = self._radio.pace.stated_s(line) or stated_s
            stamp = None if report or self.problems.total > problems else stamp

    def _frame_entries(self) -> Iterator[Entry]:
        assert self._radio.frames
        parser, own_tag = FrameParser(self.problems, self._radio.frames, self._path.name), default_tag(self.site)
        chunks: Iterable[tuple[Stamp | None, bytes]] = ((None, chunk) for chunk in self._chunks())
        if self._is_hex:
            chunks = ((stamp, bytes.fromhex(line)) for _, stamp, line in self._lines() if _HEX.fullmatch(line))
        for stamp, chunk in itertools.chain(chunks, [(None, b"")]):
            for report in parser.parse(chunk, is_last=not chunk):
                yield Entry(report, own_tag, self._path.name, stamp if report.uptime_ns is None else None)

    def _chunks(self) -> Iterator[bytes]:
        try:
            with self._path.open("rb") as file:
                while chunk := file.read(_CHUNK_BYTES):
                    self._progress = file.tell() / max(self._path.stat().st_size, file.tell())
                    yield chunk
        except OSError as error:
            raise InputError(f"{self._path}: cannot read: {error.strerror or error}") from error

    def _lines(self) -> Iterator[tuple[int, Stamp | None, str]]:
        """Each line, with its number and its stamp, and without what else a terminal adds."""
        length = 0
        for first_number, lines in read_lines(self._path):
            length += sum(map(len, lines))
            self._progress = length / max(self._path.stat().st_size, length, 1)
            for number, line in enumerate((_ESCAPE.sub("", line) for line in lines), first_number):
                yield (number, None, line) if self._is_whole(line) else (number, *split_stamp(line))
        self._progress = 1.0

    def _is_whole(self, line: str) -> bool:
        """Whether a line has no stamp, though it may begin with a number."""
        if self._radios[0].name == PATTERN:
            with suppress(DamagedError):
                return self._radios[0].parser().parse(line) is not None
        return line[2:3] == " " and _HEX.fullmatch(line) is not None


def _joined(measurements: Iterable[Measurement]) -> Iterator[Measurement]:
    """Those of one stamp, with a tag's ranges in one epoch, as a recording of them would be read back."""
    ranges: dict[tuple[int, str], dict[str, Range]] = {}
    for each in measurements:
        if isinstance(each, RangeEpoch):
            ranges.setdefault((each.stamp_ns, each.tag), {}).update((one.anchor, one) for one in each.ranges)
        else:
            yield each
    for (stamp_ns, tag), by_anchor in ranges.items():
        yield RangeEpoch(stamp_ns, tag, tuple(by_anchor[anchor] for anchor in sorted(by_anchor)))
