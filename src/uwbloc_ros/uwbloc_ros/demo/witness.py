"""The demo's own node, which keeps all that crosses the graph."""

from operator import itemgetter

from uwbloc_msgs.msg import BodyState

from uwbloc.estimates import Estimate
from uwbloc.measurements import NS_PER_S, Measurement, TruePose
from uwbloc.measurements.kinds import stream_order
from uwbloc.recordings.base import MemoryRecording
from uwbloc.site import topics
from uwbloc.site.model import Site
from uwbloc_ros.runtime.node import UwbNode
from uwbloc_ros.transport import states
from uwbloc_ros.transport.inputs import MEASUREMENTS, subscribe_measurements


class Witness(UwbNode):
    """Listens to the sensors only once the tracker does, since the simulator starts with their first subscriber."""

    def __init__(self, site: Site) -> None:
        super().__init__("demo")
        self.site = site
        self.estimates: list[Estimate] = []
        self.truth: list[TruePose] = []
        self.measurements: list[Measurement] = []
        self.subscribe(BodyState, topics.BODIES, lambda state: self.estimates.append(states.estimate_of(state)))
        self._waiting = self.every(0.02, self._join_the_tracker)

    def tracked_s(self) -> float:
        """The time from the first estimate to the last."""
        return (self.estimates[-1].stamp_ns - self.estimates[0].stamp_ns) / NS_PER_S if self.estimates else 0.0

    def recording(self) -> MemoryRecording:
        """What it has heard."""
        truth = sorted(self.truth, key=itemgetter(0))
        return MemoryRecording(self.site, sorted(self.measurements, key=stream_order), truth)

    def _join_the_tracker(self) -> None:
        if self.count_subscribers(self.resolve_topic_name(topics.RANGES)):
            self._waiting.cancel()
            subscribe_measurements(self, self.site, self._keep, (*MEASUREMENTS, TruePose))

    def _keep(self, item: Measurement | TruePose) -> None:
        if isinstance(item, TruePose):
            self.truth.append(item)
        else:
            self.measurements.append(item)
