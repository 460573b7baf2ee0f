"""From lines of text to reports, for any kit. Serial ports and text logs share this."""

import re
from collections.abc import Sequence

from uwbloc.devices.radio import TAKEN, Radio
from uwbloc.devices.reports import CrashError, DamagedError, Report
from uwbloc.errors import Problems

MAX_LINE_LENGTH = 4096
_TERSE_PROOF = 3  # such lines in a row tell the kit
_ESP32_BOOT = r"(ets\ |rst:|configsip:|clk_drv:|mode:|load:|ho\ \d|entry\ 0x|ESP-ROM:|Build:|SPIWP:).*"


class LineParser:
    """Reads a device's lines in order. One that is not wholly right is dropped and counted."""

    def __init__(self, problems: Problems, radios: Sequence[Radio], radio: Radio | None = None) -> None:
        self.problems = problems
        self.radio = radio  # the kit that reported last
        self.crash = ""  # what to do, if the firmware has crashed since then
        self._parsers = [(radio, radio.parser()) for radio in radios]
        self._chatter = {
            each.name: re.compile(f"{_ESP32_BOOT}|{each.chatter}", re.VERBOSE | re.ASCII) for each in radios
        }
        self._terse_lines = 0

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
        if not (line := line.strip()):
            return None
        terse_lines, self._terse_lines = self._terse_lines, 0
        for radio, parser in self._parsers:
            if (report := parser.parse(line)) is TAKEN:
                return None
            if report and report.is_terse and radio is not self.radio:
                self._terse_lines = terse_lines + 1
                if self.radio or self._terse_lines < _TERSE_PROOF:
                    break
            if report:
                self.radio, self.crash = radio, ""
                return report
        if any(self._chatter[name].fullmatch(line) for name in ([self.radio.name] if self.radio else self._chatter)):
            return None
        raise DamagedError("line is damaged, or in no known format")
