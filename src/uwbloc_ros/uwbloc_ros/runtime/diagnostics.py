"""What a node says of its health on /diagnostics."""

import time
from collections import Counter
from collections.abc import Mapping
from enum import Enum
from types import MappingProxyType
from typing import NamedTuple

from diagnostic_msgs.msg import DiagnosticStatus, KeyValue

from uwbloc.errors import Problems

_RECENT_S = 5.0


class Level(Enum):
    """The levels of diagnostic_msgs."""

    OK = DiagnosticStatus.OK
    WARN = DiagnosticStatus.WARN
    ERROR = DiagnosticStatus.ERROR


class Health(NamedTuple):
    """One line of diagnostics. Unless all is well, the message says what to do."""

    subject: str
    level: Level
    message: str
    values: Mapping[str, object] = MappingProxyType({})
    hardware_id: str = "uwb"

    def status(self, node_name: str) -> DiagnosticStatus:
        return DiagnosticStatus(
            level=self.level.value,
            name=f"{node_name}: {self.subject}",
            message=self.message,
            hardware_id=self.hardware_id,
            values=[KeyValue(key=key, value=str(value)) for key, value in self.values.items()],
        )


class ProblemWatch:
    """Shows tallies of skipped input: every count for good, and a warning while one is growing."""

    def __init__(self, *tallies: Problems) -> None:
        self.tallies = list(tallies)
        self._counts: Counter[str] = Counter()
        self._grew_s: dict[str, float] = {}

    def check(self) -> tuple[Health, list[str]]:
        """The health of the input, and a line for each cause that is new since the last check."""
        counts: Counter[str] = Counter()
        for tally in self.tallies:
            counts.update(dict(tally.counts))  # a copy, since another thread may be counting
        new = counts.keys() - self._counts.keys()
        news = [line for tally in self.tallies if new for line in tally.lines() if any(cause in line for cause in new)]
        now_s = time.monotonic()
        self._grew_s.update(dict.fromkeys(counts - self._counts, now_s))
        self._counts = counts
        recent = [cause for cause, _ in counts.most_common() if now_s - self._grew_s[cause] < _RECENT_S]
        if recent:
            return Health("input", Level.WARN, f"skipping: {'; '.join(recent[:3])}", counts), news
        return Health("input", Level.OK, "nothing skipped lately" if counts else "nothing skipped", counts), news
