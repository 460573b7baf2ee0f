"""From lines of text to reports, for any kit. Serial ports and text logs share this."""

import re
from collections.abc import Sequence

from uwbloc.devices.radio import TAKEN, Radio
from uwbloc.devices.reports import CrashError, DamagedError, Report
from uwbloc.errors import Problems

MAX_LINE_LENGTH = 4096


class LineParser:
    """Reads a device's lines in order. One that is not wholly right is dropped and counted."""

    def __init__(self, problems: Problems, radios: Sequence[Radio]) -> None:
        self.problems = problems
        self.radio: Radio | None = None  # the kit that reported last
        self.crash = ""  # what to do, if the firmware has crashed since then
        self._parsers = [(radio, radio.parser()) for radio in radios]
        self._chatter = re.compile("|".join(f"(?:{radio.chatter})" for radio in radios), re.VERBOSE | re.ASCII)

    def parse(self, line: str, place: str = "") -> Report | None:
        """The report that this line completes, if any."""
        try:
            return self._parse(line)
        except DamagedError as error:
            for _, parser in self._parsers:
                parser.abandon()
            self.crash = str(error) if isinstance(error, CrashError) else self.crash
            self.problems.add(str(error), place)
            return None

    def _parse(self, line: str) -> Report | None:
        if len(line) > MAX_LINE_LENGTH:
            raise DamagedError(f"line is over {MAX_LINE_LENGTH} characters long")
        line = line.strip()
        for radio, parser in self._parsers:
            if (report := parser.parse(line)) is TAKEN:
                return None
            if report:
                self.radio, self.crash = radio, ""
                return report
        if self._chatter.fullmatch(line):
            return None
        raise DamagedError("line is damaged, or in no known format")
