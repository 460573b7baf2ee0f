"""From lines of text to reports, for every format that is known. Serial ports and text logs share this."""

import re

from uwbloc.devices.other_radios import Dwm3001Parser, parse_mauwb, parse_trek1000
from uwbloc.devices.radios.dwm1001.streams import StreamParser
from uwbloc.devices.reports import DamagedError, Report
from uwbloc.errors import Problems

MAX_LINE_LENGTH = 4096
PROMPT = "dwm> "
FAULT_MARK = "app_error_print"
FIRMWARE_FAULT = "the firmware has crashed: press the board's reset button, or power it off and on"

# What a healthy device prints between its reports.
_CHATTER = re.compile(
    r"""
      [a-z?]{1,6}(\ [-\w]+){0,3}                                 # the echo of a command
    | (\[\d+\.\d{3}\ [A-Z]{3}\]|[a-z][a-z\ ]*:|Usage|Unknown).*  # a reply
    | (DWM1001\ |Copyright|License|Compiled|Help).*              # the banner
    | (Fault\ |Program\ counter|Line\ Number|File\ Name|Error\ Code).*
    | SESSION_STATUS_NTF.* | m[ra](\ [0-9a-f]+){8}\ [ta]\d+:\d+  # other radios' states and by-products
    | [@\x01]*                                                   # a DWM1001 in binary mode, refusing text
    """,
    re.VERBOSE | re.ASCII,
)


class LineParser:
    """Reads a device's lines in order. One that is not wholly right is dropped and counted."""

    def __init__(self, problems: Problems) -> None:
        self._problems = problems
        self._dwm3001 = Dwm3001Parser()
        self._parsers = (StreamParser().parse, self._dwm3001.parse, parse_mauwb, parse_trek1000)
        self._previous = Report("")

    def parse(self, line: str, place: str = "") -> Report | None:
        """The report that this line completes, if any."""
        try:
            report = self._parse(line)
        except DamagedError as error:
            self._dwm3001.abandon()
            self._problems.add(str(error), place)
            return None
        if report is None or self._is_repeat(report):
            return None
        self._previous = report
        return report

    def _parse(self, line: str) -> Report | None:
        if len(line) > MAX_LINE_LENGTH:
            raise DamagedError(f"line is over {MAX_LINE_LENGTH} characters long")
        line = line.strip()
        while line.startswith(PROMPT.strip()):
            line = line.removeprefix(PROMPT.strip()).lstrip()
        if FAULT_MARK in line:
            raise DamagedError(FIRMWARE_FAULT)
        for parse in self._parsers:
            if report := parse(line):
                return report
        if self._dwm3001.took_line or _CHATTER.fullmatch(line):
            return None
        raise DamagedError("line is damaged, or in no known format")

    def _is_repeat(self, report: Report) -> bool:
        """With two of a DWM1001's streams on, each round is printed twice."""
        previous = self._previous
        if report.style == previous.style or (report.tag, report.position_m) != (previous.tag, previous.position_m):
            return False
        return not report.ranges or report.ranges == previous.ranges
