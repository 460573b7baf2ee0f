"""Publishes any recording with its own stamps and with /clock, as `ros2 bag play --clock` does."""

from collections.abc import Iterator
from pathlib import Path

from rosgraph_msgs.msg import Clock

from uwbloc.errors import InputError, printable
from uwbloc.measurements import NS_PER_S
from uwbloc.recordings.opening import open_recording
from uwbloc_ros.runtime.node import spin
from uwbloc_ros.transport.playing import PlayingNode

_CLOCK_RATE_HZ = 50  # in real time
_AFTERMATH_NS = NS_PER_S  # time runs on after the last measurement, so that the trackers say their last word
_LAST_ROS_TIME_NS = (2**31 - 2) * NS_PER_S


class ReplayNode(PlayingNode):
    """The clock is never ahead of a measurement that is still to come, however fast it plays."""

    def __init__(self) -> None:
        super().__init__("replay")
        self._path = self.parameter("recording", "", "A recording folder, a table, a bag or a radio's log. Required.")
        site_file = self.parameter("site", "", "The site file. By default the recording's own.")
        self._rate = self.parameter("rate", 1.0, "How many times as fast as real time.", least=0.01, most=1000.0)
        self._loops = self.parameter("loop", False, "Whether to start again at the end, with the clock set back.")
        if not self._path:
            raise InputError("parameter recording is required: a recording folder, a bag or a radio's log")
        self.load(open_recording(Path(self._path).expanduser(), Path(site_file).expanduser() if site_file else None))
        for note in sorted(self.recording.problems.notes):
            self.get_logger().info(printable(note))
        self._clock_publisher = self.publisher(Clock, "/clock")
        self._clock_step_ns = round(min(self._rate / _CLOCK_RATE_HZ, 0.25) * NS_PER_S)

    def play(self) -> Iterator[float]:
        begun_s = due_s = 0.0
        while True:
            for played_ns in self._play_once():
                due_s = begun_s + played_ns / NS_PER_S / self._rate
                yield due_s
            if not self._loops:
                return
            begun_s = due_s

    def _play_once(self) -> Iterator[int]:
        first_ns = None
        next_tick_ns = stamp_ns = 0
        for item in self.stream():
            stamp_ns = item.stamp_ns
            if abs(stamp_ns) > _LAST_ROS_TIME_NS:
                raise InputError(f"{self._path}: the time {stamp_ns / NS_PER_S:.0f} s is beyond what ROS can stamp")
            if first_ns is None:
                first_ns = next_tick_ns = stamp_ns
                self.announce_anchors(stamp_ns)
            while next_tick_ns <= stamp_ns:
                yield next_tick_ns - first_ns
                next_tick_ns = self._tick(next_tick_ns)
            yield stamp_ns - first_ns
            self.measurements.publish(item)
        if first_ns is None:
            raise InputError(f"{self._path}: there is no measurement to play")
        while next_tick_ns <= stamp_ns + _AFTERMATH_NS + self._clock_step_ns:
            yield next_tick_ns - first_ns
            next_tick_ns = self._tick(next_tick_ns)

    def _tick(self, now_ns: int) -> int:
        message = Clock()
        message.clock.sec, message.clock.nanosec = divmod(max(now_ns, 0), NS_PER_S)  # ROS time is never negative
        self._clock_publisher.publish(message)
        return now_ns + self._clock_step_ns


def main() -> None:
    """Run the node."""
    spin(ReplayNode)
