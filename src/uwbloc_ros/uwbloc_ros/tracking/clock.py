"""The time of the measurements, which need not be ROS time: a bag may be played without /clock, or a host be unset."""

import time
from enum import Enum, auto

from uwbloc.measurements import NS_PER_S

_AGREEMENT_NS = 5 * NS_PER_S
_JUMP_BACK_NS = NS_PER_S // 2  # a smaller step back is worked in as late measurements
_PATIENCE_S = 1.0


class Verdict(Enum):
    """What a radio's stamp is to the stream so far."""

    FITS = auto()
    STRAY = auto()
    JUMPED = auto()  # the stream goes on from this stamp, and its past is of no use


class StreamClock:
    """Keeps one wrong stamp from making every body lost, and follows the stamps when they really have jumped."""

    def __init__(self) -> None:
        self.ros_ns = 0
        self._newest_ns: int | None = None
        self._newest_came_ns = 0  # in ROS time
        self._fitted_s = 0.0  # on the steady clock

    def set_ros_time(self, ros_ns: int) -> bool:
        """True if ROS time has jumped back, as it does when a bag loops. The stream then starts again."""
        jumped, self.ros_ns = ros_ns < self.ros_ns - _JUMP_BACK_NS, ros_ns
        if jumped:
            self._newest_ns = None
        return jumped

    def judge(self, stamp_ns: int) -> Verdict:
        """A stamp far from the stream's is a stray, unless it agrees with ROS time or nothing else is coming."""
        agrees = abs(stamp_ns - self.ros_ns) <= _AGREEMENT_NS
        newest_ns, now_s = self._newest_ns, time.monotonic()
        fits = newest_ns is None or -_AGREEMENT_NS <= stamp_ns - newest_ns <= self._silence_ns() + _AGREEMENT_NS
        if not (fits or agrees or now_s - self._fitted_s >= _PATIENCE_S):
            return Verdict.STRAY
        self._fitted_s = now_s
        if not fits or newest_ns is None or stamp_ns > newest_ns:
            self._newest_ns, self._newest_came_ns = stamp_ns, self.ros_ns
        return Verdict.FITS if fits else Verdict.JUMPED

    def now_ns(self) -> int | None:
        """The stamp that a measurement would have if it came now. None before the first."""
        return None if self._newest_ns is None else self._newest_ns + self._silence_ns()

    def offset_s(self) -> float:
        """How far the stamps are ahead of ROS time, if that is too far to be a delay; else 0."""
        offset_ns = 0 if self._newest_ns is None else self._newest_ns - self._newest_came_ns
        return offset_ns / NS_PER_S if abs(offset_ns) > _AGREEMENT_NS else 0.0

    def _silence_ns(self) -> int:
        # Simulated time reads 0 until /clock is first heard, and its step from there is no silence.
        return max(self.ros_ns - self._newest_came_ns, 0) if self._newest_came_ns else 0
