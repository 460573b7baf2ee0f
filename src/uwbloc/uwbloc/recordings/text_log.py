"""A radio's text output, as a terminal program or `cat` saved it."""

import itertools
import re
from collections.abc import Iterator
from datetime import datetime, timezone
from pathlib import Path

from uwbloc.devices.lines import LineParser
from uwbloc.devices.radios import RADIOS
from uwbloc.devices.reports import MAX_REMEMBERED_IDS, Report, Translator, default_tag
from uwbloc.errors import InputError, Problems
from uwbloc.measurements import NS_PER_S, Measurement, TruePose
from uwbloc.measurements.kinds import stream_order
from uwbloc.site.model import Site
from uwbloc.tables.text import read_lines

_ROUND_NS = NS_PER_S // 10  # a DWM1001's usual period, for lines that have no time
_SHORTEST_STEP_NS = 1000
_MAX_PREAMBLE = 1_000_000  # characters in which the first report must come
_ESCAPE = re.compile(r"\x1b\[[0-9;?]*[A-Za-z]|[\x00\ufeff]")
_HOST_TIME = re.compile(
    r"\s*\[?(?:(?P<unix>\d{10})|(?P<date>\d{4}-\d\d-\d\d[ T]\d\d:\d\d:\d\d))"
    r"(?:[.,](?P<fraction>\d{1,9}))?Z?(?:\]|[,;:\s])"
)


class TextLog:
    """A `Recording` of the lines of any kit."""

    def __init__(self, path: Path, site: Site | None = None) -> None:
        self.site = site or Site()
        self.problems = Problems()
        self._path = path
        self._check_format()
        self._progress = 0.0

    def measurements(self) -> Iterator[Measurement]:
        self.problems.counts.clear()  # a second reading meets the same lines
        translator = Translator(self.problems, self.site.anchors)
        for stamp_ns, reports in itertools.groupby(self._stamped_reports(), key=lambda stamped: stamped[0]):
            found = (translator.measurements(report, stamp_ns, tag) for _, report, tag in reports)
            yield from sorted(itertools.chain.from_iterable(found), key=stream_order)

    def truth(self) -> Iterator[TruePose]:
        return iter(())

    def progress(self) -> float:
        return self._progress

    def _check_format(self) -> None:
        if self._path.exists() and not self._path.is_file():
            raise InputError(f"{self._path}: a text log must be a plain file, as it is read more than once")
        problems = Problems()
        parser, length = LineParser(problems, RADIOS), 0
        for number, line in self._lines():
            if parser.parse(_split_host_time(line)[1], f"line {number}"):
                return
            if (length := length + len(line) + 1) > _MAX_PREAMBLE:
                break
        causes = "".join(f"; {cause}" for cause in problems.lines()[:1])
        raise InputError(
            f"{self._path}: holds no radio's reports, such as a DWM1001's 'les', 'lec' or 'lep' lines{causes}"
        )

    def _stamped_reports(self) -> Iterator[tuple[int, Report, str]]:
        parser, clock, own_tag = LineParser(self.problems, RADIOS), _Clock(), default_tag(self.site)
        for number, line in self._lines():
            host_ns, line = _split_host_time(line)  # noqa: PLW2901
            if report := parser.parse(line, f"{self._path.name} line {number}"):
                yield clock.stamp(report, host_ns), report, own_tag
            else:
                own_tag = next(filter(None, (radio.own_id(line) for radio in RADIOS)), own_tag)

    def _lines(self) -> Iterator[tuple[int, str]]:
        """Each line and its number, without what a terminal adds."""
        length = 0
        for first_number, lines in read_lines(self._path):
            length += sum(map(len, lines))
            self._progress = length / max(self._path.stat().st_size, length, 1)
            yield from enumerate((_ESCAPE.sub("", line) for line in lines), first_number)
        self._progress = 1.0


class _Clock:
    """Stamps reports by the logger's time, else the device's, else by counting rounds. It never runs backwards."""

    def __init__(self) -> None:
        self._now_ns = _ROUND_NS
        self._offset_ns = 0
        self._source = ""
        self._heard: set[tuple[str, str | None]] = set()  # the streams and tags of this round

    def stamp(self, report: Report, host_ns: int | None) -> int:
        source, time_ns = ("host", host_ns) if host_ns is not None else ("device", report.uptime_ns)
        if time_ns is not None and not self._source and time_ns >= self._now_ns:
            self._source = source
        is_new_round = (report.style, report.tag) in self._heard or len(self._heard) >= MAX_REMEMBERED_IDS
        stamp_ns = self._now_ns + _ROUND_NS * is_new_round
        if time_ns is not None and source == self._source:
            if time_ns + self._offset_ns < self._now_ns - NS_PER_S:  # a reboot, or a clock that was set back
                self._offset_ns = stamp_ns - time_ns
            given_ns = time_ns + self._offset_ns
            latest_ns = given_ns if time_ns % NS_PER_S else given_ns + NS_PER_S - 1  # whole seconds are filled in
            earliest_ns = self._now_ns + is_new_round * _SHORTEST_STEP_NS
            stamp_ns = given_ns if given_ns > self._now_ns else max(min(stamp_ns, latest_ns), earliest_ns)
        if stamp_ns != self._now_ns:
            self._now_ns, self._heard = stamp_ns, set()
        self._heard.add((report.style, report.tag))
        return stamp_ns


def _split_host_time(line: str) -> tuple[int | None, str]:
    """Take off the time that `ts`, minicom or a script puts first: Unix seconds, or a date, which is read as UTC."""
    if not (match := _HOST_TIME.match(line)):
        return None, line
    try:
        seconds = match["unix"] or datetime.fromisoformat(match["date"]).replace(tzinfo=timezone.utc).timestamp()
    except ValueError:
        return None, line
    return int(seconds) * NS_PER_S + int((match["fraction"] or "").ljust(9, "0")), line[match.end() :]
