"""From a binary kit's bytes to reports. Serial ports and logs share this."""

import re
from collections.abc import Sequence

from uwbloc.devices.radio import Framing, Radio
from uwbloc.devices.reports import DamagedError, Report
from uwbloc.errors import Problems

DAMAGED = "frame is damaged"


class FrameParser:
    """Reads bytes in pieces of any size. A frame that is not wholly right is dropped and counted."""

    def __init__(self, problems: Problems, framing: Framing, name: str = "") -> None:
        self._problems, self._framing, self._name = problems, framing, name
        self._start = re.compile(b"|".join(map(re.escape, framing.starts)))
        self._longest_start = max(map(len, framing.starts))
        self._rest = b""
        self._offset = 0  # of `_rest` in the stream
        self._counted_to: int | None = None  # the end of the damaged frame that was counted last, until a good one

    def parse(self, received: bytes, *, is_last: bool = False) -> list[Report]:
        """The reports that these bytes complete."""
        stream, at = self._rest + received, 0
        reports: list[Report] = []
        while start := self._start.search(stream, at):
            at, size = self._skip(at, start.start()), None
            try:
                size = self._framing.size(memoryview(stream)[at:])
                if size is None or at + size > len(stream):
                    if not is_last:
                        break
                    raise DamagedError(DAMAGED)
                reports += self._framing.parse(stream[at : at + size])
                at, self._counted_to = at + size, None
            except DamagedError as error:
                self._count(str(error), at, size or 0)
                at += 1  # bytes may have been lost, so the next frame may begin inside this one
        else:
            at = self._skip(at, len(stream) if is_last else max(at, len(stream) - self._longest_start + 1))
        self._rest, self._offset = stream[at:], self._offset + at
        return reports

    def _skip(self, at: int, end: int) -> int:
        if end > at and self._counted_to is None:
            self._count(DAMAGED, at, 0)
        return end

    def _count(self, cause: str, at: int, size: int) -> None:
        offset = self._offset + at
        if self._counted_to is None or offset >= self._counted_to:
            self._problems.add(cause, f"{self._name} byte {offset}".lstrip())
            self._counted_to = offset + size


def framed_kit(sample: bytes, radios: Sequence[Radio]) -> Radio | None:
    """The binary kit that sent these bytes. Noise can pass for one short frame, so it takes two, or nothing else."""
    for radio in radios:
        if radio.frames:
            problems = Problems()
            reports = FrameParser(problems, radio.frames).parse(sample)
            if len(reports) > 1 or (reports and not problems.total):
                return radio
    return None
