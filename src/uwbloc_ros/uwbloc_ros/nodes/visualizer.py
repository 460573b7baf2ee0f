"""Draws anchors, bodies, their uncertainty, trails, rays and particles as RViz markers."""

import time

from uwbloc_msgs.msg import BodyState
from visualization_msgs.msg import Marker, MarkerArray

from uwbloc.measurements import AnchorReport, TruePose
from uwbloc.site import topics
from uwbloc_ros.markers.scene import Scene
from uwbloc_ros.runtime.node import UwbNode, spin
from uwbloc_ros.transport import qos
from uwbloc_ros.transport.inputs import subscribe_measurements
from uwbloc_ros.transport.reloads import follow_site

_MOST_OF_A_CORE = 0.25  # a crowd is drawn less often


class VisualizerNode(UwbNode):
    """Markers are made only while something subscribes to them."""

    def __init__(self) -> None:
        super().__init__("visualizer")
        site = self.site_parameter()
        rate_hz = self.parameter("rate", 10.0, "How often the markers are sent, in Hz.", least=0.1, most=60.0)
        trail_s = self.parameter("trail", 60.0, "How far back a trail goes, in seconds.", most=3600.0)
        self._scene = Scene(site, trail_s)
        self._frame = site.frame
        self._drawn: set[tuple[str, int]] = set()
        self._rest_until_s = 0.0
        self._markers = self.publisher(MarkerArray, "uwb/markers", qos.NEWEST)
        subscribe_measurements(self, site, self._scene.add_anchor, kinds=(AnchorReport,))
        subscribe_measurements(self, site, self._scene.add_truth, kinds=(TruePose,))
        self.subscribe(BodyState, topics.BODIES, self._on_state)
        follow_site(self, site, self._scene.take_site)
        self.every(1 / rate_hz, self._draw)

    def _on_state(self, state: BodyState) -> None:
        self._frame = state.header.frame_id or self._frame
        self._scene.add_state(state)

    def _draw(self) -> None:
        self._scene.forget_silent_bodies()
        if not self._markers.get_subscription_count() or time.monotonic() < self._rest_until_s:
            return
        start_s = time.thread_time()
        markers = list(self._scene.markers())
        drawn = {(marker.ns, marker.id) for marker in markers}
        markers += [Marker(ns=space, id=number, action=Marker.DELETE) for space, number in self._drawn - drawn]
        self._drawn = drawn
        for marker in markers:
            marker.header.frame_id = self._frame  # with no stamp, which to RViz means the latest transform
        self._markers.publish(MarkerArray(markers=markers))
        self._rest_until_s = time.monotonic() + (time.thread_time() - start_s) * (1 / _MOST_OF_A_CORE - 1)


def main() -> None:
    """Run the node."""
    spin(VisualizerNode)
