"""Finds fixed beacons from a body's odometry and ranges, and slows the radio down once they are found."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from geometry_msgs.msg import TransformStamped
from std_srvs.srv import Empty
from tf2_msgs.msg import TFMessage
from uwbloc_msgs.msg import Beacon, Beacons
from visualization_msgs.msg import MarkerArray

from uwbloc.beacons.estimate import BeaconEstimate, BeaconStatus
from uwbloc.beacons.finder import METHODS, BeaconFinder
from uwbloc.measurements import OdometryPose, RangeEpoch
from uwbloc.measurements.messages import vector_of
from uwbloc.site import topics
from uwbloc_ros.markers.beacons import beacon_markers
from uwbloc_ros.markers.tracking import point_at
from uwbloc_ros.runtime.diagnostics import Health, Level
from uwbloc_ros.runtime.node import UwbNode, spin
from uwbloc_ros.transport import qos, states
from uwbloc_ros.transport.inputs import Inputs
from uwbloc_ros.transport.period_client import PeriodClient

_PUBLISH_PERIOD_S, _DRAW_PERIOD_S = 0.2, 1.0
_STATUSES = {
    BeaconStatus.PLACED: Beacon.PLACED,
    BeaconStatus.TOO_FEW_RANGES: Beacon.TOO_FEW_RANGES,
    BeaconStatus.AT_REST: Beacon.AT_REST,
    BeaconStatus.TOO_LITTLE_MOTION: Beacon.TOO_LITTLE_MOTION,
    BeaconStatus.MIRRORED: Beacon.MIRRORED,
    BeaconStatus.UNCERTAIN: Beacon.UNCERTAIN,
    BeaconStatus.INCONSISTENT: Beacon.UNCERTAIN,
}


class BeaconFinderNode(UwbNode):
    """The library's `BeaconFinder`. Everything goes out in the odometry's frame, with its latest stamp."""

    def __init__(self) -> None:
        super().__init__("beacon_finder")
        site = self.site_parameter("The site file, for the radio's place on the body. None is needed.")
        self._finder = finder = BeaconFinder(
            site,
            self.parameter(
                "method", METHODS[0], "fusion estimates the odometry's drift; luvi trusts it.", choices=METHODS
            ),
            self.parameter_group("settings"),
            self.parameter("body", "", "The body that searches, if the site has several."),
        )
        sets_period = self.parameter("set_period", True, "Whether to ask the driver for the ranging period.")
        self._period = PeriodClient(self) if sets_period and finder.settings.adaptive else None
        self._frame = topics.odom_frame(site, finder.body)
        self._odometry_topic = self.resolve_topic_name(topics.topic_of(site, "odometry", finder.body.name))
        self._published_ns: int | None = None
        self._statuses: dict[str, BeaconStatus] = {}
        self._beacons = self.publisher(Beacons, "beacons/estimates", qos.NEWEST)
        self._markers = self.publisher(MarkerArray, "beacons/markers", qos.NEWEST)
        self._tf = self.publisher(TFMessage, "/tf")
        self.watch(finder.problems)
        self.create_service(Empty, "~/reset", self._on_reset)
        Inputs(
            self,
            site,
            self._on_measurement,
            (RangeEpoch, OdometryPose),
            subscribe=self.subscribe,
            now_ns=self.now_ns,
            follows=lambda body: body == finder.body.name,
        )
        self.every(_PUBLISH_PERIOD_S, lambda: self.guarded("the beacons", self._publish))
        self.every(_DRAW_PERIOD_S, lambda: self.guarded("the markers", self._draw))

    def diagnose(self) -> Iterator[Health]:
        finder, estimates = self._finder, self._finder.estimates()
        if finder.pose is None:
            yield Health("beacons", Level.WARN, f"no odometry has come on {self._odometry_topic}")
        elif not estimates:
            yield Health("beacons", Level.WARN, f"no usable range has come on {self.resolve_topic_name(topics.RANGES)}")
        else:
            placed = sum(each.status is BeaconStatus.PLACED for each in estimates)
            values = {each.beacon: finder.describe(each) for each in estimates}
            yield Health("beacons", Level.OK, f"{placed} of {len(estimates)} placed", values)
        if self._period:
            yield self._period.health()

    def close(self) -> None:
        period, self._period = self._period, None  # the timers run on while it waits, and must not ask again
        if period:
            period.release()

    def _on_measurement(self, measurement: RangeEpoch | OdometryPose, message: Any) -> None:
        if isinstance(measurement, OdometryPose) and hasattr(message, "header"):
            self._frame = message.header.frame_id or self._frame
        self._finder.update(measurement)

    def _on_reset(self, _: Empty.Request, response: Empty.Response) -> Empty.Response:
        self._finder.reset()
        return response

    def _publish(self) -> None:
        finder = self._finder
        if finder.pose is None:
            return
        if self._period:
            self._period.want(finder.period_s)
        if finder.pose.stamp_ns == self._published_ns:  # tf2 warns of a repeated stamp
            return
        self._published_ns, estimates = finder.pose.stamp_ns, finder.estimates()
        beacons = Beacons(beacons=[self._message(each) for each in estimates], ranging_period=float(finder.period_s))
        beacons.header.frame_id = self._frame
        states.set_stamp(beacons, self._published_ns)
        self._beacons.publish(beacons)
        if placed := [each for each in beacons.beacons if each.status == Beacon.PLACED]:
            self._tf.publish(TFMessage(transforms=[_transform(each, beacons.header) for each in placed]))
        for each in estimates:
            if self._statuses.get(each.beacon) is not each.status:
                self._statuses[each.beacon] = each.status
                self.get_logger().info(f"{each.beacon!r}: {finder.describe(each)}")

    def _draw(self) -> None:
        if self._markers.get_subscription_count():
            self._markers.publish(beacon_markers(self._finder, self._frame))

    def _message(self, estimate: BeaconEstimate) -> Beacon:
        beacon = Beacon(
            id=estimate.beacon,
            status=_STATUSES[estimate.status],
            phase=getattr(Beacon, self._finder.phase(estimate.beacon).name),
            message=self._finder.describe(estimate),
            position=point_at(np.full(3, np.nan) if estimate.position_m is None else estimate.position_m),
            height_known=estimate.height_known,
            candidates=[point_at(each) for each in estimate.candidates_m],
        )
        beacon.covariance[:] = np.nan if estimate.covariance is None else estimate.covariance.ravel()
        return beacon


def _transform(beacon: Beacon, header: Any) -> TransformStamped:
    """The frame shares the odometry's prefix, as robot1/beacon_0C0A, so that several robots can find one beacon."""
    prefix, slash, _ = header.frame_id.rpartition("/")
    transform = TransformStamped(header=header, child_frame_id=prefix + slash + topics.safe_name(f"beacon_{beacon.id}"))
    states.set_vector(transform.transform.translation, vector_of(beacon.position))
    return transform


def main() -> None:
    """Run the node."""
    spin(BeaconFinderNode)
