"""The frames of the past, in bounded memory."""

import bisect

from uwbloc.measurements import NS_PER_S
from uwbloc.monitoring.figures import Frame

PERIOD_NS = NS_PER_S // 5
_MOST_FIGURES = 150_000  # of bodies and anchors in all frames: about 100 MB
_LIVE_NS = 600 * NS_PER_S


class History:
    """A live one keeps its last minutes. A recording's is thinned out as it grows, so that all of it stays."""

    def __init__(self, *, is_live: bool) -> None:
        self.frames: list[Frame] = []
        self._is_live = is_live
        self._period_ns = PERIOD_NS

    def add(self, frame: Frame) -> None:
        """The newest frame is always kept, but gives way to the next unless a period has passed before it."""
        frames = self.frames
        while frames and frames[-1].stamp_ns >= frame.stamp_ns:
            frames.pop()
        if len(frames) > 1 and frames[-1].stamp_ns // self._period_ns == frames[-2].stamp_ns // self._period_ns:
            frames.pop()
        frames.append(frame)
        # The frames of one second share their anchors.
        figures = len(frame.bodies) + len(frame.anchors) * min(self._period_ns / NS_PER_S, 1) + 1
        is_full = len(frames) * figures > _MOST_FIGURES
        if self._is_live and (is_full or frame.stamp_ns - frames[0].stamp_ns > _LIVE_NS):
            del frames[: min(len(frames) // 20 + 1, len(frames) - 1)]
        elif is_full:
            frames[:-1], self._period_ns = frames[:-1:2], 2 * self._period_ns

    def until(self, stamp_ns: int | None, span_ns: int = 0) -> list[Frame]:
        """The frame that holds at a time, by default the newest, after those of the span before it."""
        end = len(self.frames) if stamp_ns is None else max(self._count_until(stamp_ns), 1)
        if not self.frames:
            return []
        return self.frames[min(self._count_until(self.frames[end - 1].stamp_ns - span_ns - 1), end - 1) : end]

    def _count_until(self, stamp_ns: int) -> int:
        return bisect.bisect_right(self.frames, stamp_ns, key=lambda frame: frame.stamp_ns)
