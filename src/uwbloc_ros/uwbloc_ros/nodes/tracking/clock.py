"""The time of the measurements, which need not be ROS time: a bag may be played without /clock, or a host be unset."""

import time
from enum import Enum, auto

from uwbloc.measurements import NS_PER_S

_TOLERANCE_NS = NS_PER_S // 2  # a smaller step back is worked in as late measurements
_APART_NS = 2 * _TOLERANCE_NS
_LONGEST_GAP_NS = 5 * NS_PER_S  # in a stream whose pace ROS time does not tell, such as a bag that is played fast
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
        jumped, self.ros_ns = ros_ns < self.ros_ns - _TOLERANCE_NS, ros_ns
        if jumped:
            self.forget()
        return jumped

    def forget(self) -> None:
        """Let the next stamp start the stream."""
        self._newest_ns = None

    def judge(self, stamp_ns: int) -> Verdict:
        """A stamp far from the stream's is a stray, unless ROS time bears it out or nothing else is coming.

        All bodies share the stream's time, so a radio whose clock is off would make those of the others seem silent.
        """
        newest_ns, now_s = self._newest_ns, time.monotonic()
        verdict = Verdict.FITS if newest_ns is None else self._verdict(stamp_ns, stamp_ns - newest_ns, now_s)
        if verdict is not Verdict.STRAY:
            self._fitted_s = now_s
            if newest_ns is None or stamp_ns > newest_ns or verdict is Verdict.JUMPED:
                self._newest_ns, self._newest_came_ns = stamp_ns, self.ros_ns
        return verdict

    def now_ns(self) -> int | None:
        """The stamp that a measurement would have if it came now. None before the first."""
        return None if self._newest_ns is None else self._newest_ns + self._silence_ns()

    def offset_s(self) -> float:
        """How far the stamps are ahead of ROS time, if that is too far to be a delay; else 0."""
        offset_ns = 0 if self._newest_ns is None else self._newest_ns - self._newest_came_ns
        return offset_ns / NS_PER_S if abs(offset_ns) > _APART_NS else 0.0

    def _verdict(self, stamp_ns: int, step_ns: int, now_s: float) -> Verdict:
        lead_ns = step_ns - self._silence_ns()
        if step_ns >= -_TOLERANCE_NS and lead_ns <= (_LONGEST_GAP_NS if self.offset_s() else _TOLERANCE_NS):
            return Verdict.FITS
        if abs(stamp_ns - self.ros_ns) > _TOLERANCE_NS and now_s - self._fitted_s < _PATIENCE_S:
            return Verdict.STRAY
        if step_ns > 0:  # to the tracker, a step forward is a silence
            return Verdict.FITS if lead_ns <= _LONGEST_GAP_NS else Verdict.JUMPED
        return Verdict.JUMPED if step_ns < -_APART_NS else Verdict.STRAY

    def _silence_ns(self) -> int:
        # Simulated time reads 0 until /clock is first heard, and its step from there is no silence.
        return max(self.ros_ns - self._newest_came_ns, 0) if self._newest_came_ns else 0
