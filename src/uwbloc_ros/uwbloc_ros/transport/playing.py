"""What the `replay` and `simulator` nodes share: publishing a recording as time passes."""

import heapq
import itertools
import time
from collections.abc import Iterator
from operator import itemgetter

from rclpy.executors import SingleThreadedExecutor

from uwbloc.measurements import NS_PER_S, AnchorReport, GnssFix, LocaliserPose, Measurement, TruePose
from uwbloc.recordings.base import Recording
from uwbloc_ros.runtime.diagnostics import Health, Level
from uwbloc_ros.runtime.node import UwbNode
from uwbloc_ros.transport.publishing import MeasurementPublisher
from uwbloc_ros.transport.queues import run_ready_callbacks

_CHORES_PERIOD_S = 0.1
_PREVIEW = 2000  # items: enough to meet every sensor, so that its first message finds its subscribers


class PlayingNode(UwbNode):
    """Runs the steps that `play` yields, each at its time. The process ends with the last."""

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self._waits = self.parameter("wait", True, "Whether to start only when the radio's topics have a subscriber.")
        self._steps: Iterator[float] | None = None
        self._started_s = self._due_s = self._chores_s = 0.0
        self.recording: Recording
        self.measurements: MeasurementPublisher

    def load(self, recording: Recording) -> None:
        """Name what is to be played. The constructor must call it."""
        self.recording = recording
        self.measurements = MeasurementPublisher(self, recording.site)
        for item in itertools.islice(self.stream(), _PREVIEW):
            self.measurements.advertise(item)
        for record, is_expected in ((LocaliserPose, recording.site.in_map), (GnssFix, recording.site.geo)):
            if is_expected:  # these may begin long after the preview, as at the door to a yard
                self.measurements.advertise_kind(record)
        self.watch(recording.problems)

    def play(self) -> Iterator[float]:
        """Publish, and before each step yield the seconds from the start at which it is due."""
        raise NotImplementedError

    def stream(self) -> Iterator[Measurement | TruePose]:
        """The recording's measurements and truth in time order."""
        return heapq.merge(self.recording.measurements(), self.recording.truth(), key=itemgetter(0))

    def announce_anchors(self, stamp_ns: int) -> None:
        """Publish the site's fixed anchors, for the sake of nodes that have no site file."""
        anchors = self.recording.site.anchors.items()
        self.measurements.publish_anchors(AnchorReport(stamp_ns, name, each.position_m) for name, each in anchors)

    def turn(self, executor: SingleThreadedExecutor) -> None:
        if self._steps is None:
            heard = not self._waits or self.measurements.is_heard()
            time.sleep(_CHORES_PERIOD_S)  # a subscription is in the graph a moment before it is matched
            run_ready_callbacks(executor)
            if heard:
                self._steps, self._started_s = self.play(), time.monotonic()
            return
        now_s = time.monotonic()
        if now_s >= self._chores_s:
            self._chores_s = now_s + _CHORES_PERIOD_S
            run_ready_callbacks(executor)
        elif (early_s := self._started_s + self._due_s - now_s) > 0:
            time.sleep(min(early_s, _CHORES_PERIOD_S))
        elif (due_s := next(self._steps, None)) is None:
            self.publish_diagnostics()
            self.measurements.wait_until_received(NS_PER_S * 5)
            self.running = False
        else:
            self._due_s = due_s

    def diagnose(self) -> Iterator[Health]:
        if self._steps is None:
            yield Health("playback", Level.WARN, "waiting for a subscriber: start a tracker, or set wait:=false")
        else:
            yield Health("playback", Level.OK, "playing", {"progress": f"{self.recording.progress():.0%}"})
