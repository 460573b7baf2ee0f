"""The beacon finders' estimates, carried from the odometry's frame into the site's."""

import math
from collections.abc import Callable

from tf2_msgs.msg import TFMessage
from uwbloc_msgs.msg import Beacons

from uwbloc.measurements.messages import quaternion_of
from uwbloc.models.level_pose import LevelPose, site_in_map
from uwbloc.models.rotations import yaw_of
from uwbloc.monitoring.board import Board
from uwbloc.monitoring.figures import BeaconFigures
from uwbloc_ros.runtime.node import UwbNode
from uwbloc_ros.transport.figures import known_vector, name_of, point_of

_MOST_BEACONS = 256


class BeaconPlaces:
    """Where no tracker runs, the odometry's frame is the only one, and they are drawn as they are."""

    def __init__(self, node: UwbNode, board: Board, trackers_frame: Callable[[], str]) -> None:
        self._node, self._board, self._trackers_frame = node, board, trackers_frame
        self._frame = ""
        self._beacons: tuple[BeaconFigures, ...] = ()
        self._frame_in_site: LevelPose | None = None
        self._hears_tf = False
        node.subscribe(Beacons, "beacons/estimates", self._on_beacons)

    def figures(self) -> tuple[BeaconFigures, ...]:
        """One that cannot be put in the site's frame is listed, and not drawn."""
        if not self._beacons or self._trackers_frame() in {"", self._frame}:
            return self._beacons
        if not self._hears_tf:  # only now, since a subscriber makes the tracker work
            self._node.subscribe(TFMessage, "/tf", self._on_transforms)
            self._hears_tf = True
        pose = self._frame_in_site
        return tuple(
            pose.carry(each) if pose and each.position_m else each._replace(position_m=None) for each in self._beacons
        )

    def _on_beacons(self, message: Beacons) -> None:
        self._beacons = tuple(
            BeaconFigures(
                name_of(each.id),
                point_of(each.position),
                known_vector(*each.covariance[[0, 1, 4]].tolist()),
                each.message[:500],
            )
            for each in message.beacons[:_MOST_BEACONS]
        )
        if message.header.frame_id != self._frame:
            self._frame, self._frame_in_site = message.header.frame_id, None

    def _on_transforms(self, message: TFMessage) -> None:
        site = self._board.site
        world = site.in_map.frame if site.in_map else self._trackers_frame()
        for each in message.transforms:
            if (each.header.frame_id, each.child_frame_id) == (world, self._frame):
                position_m, yaw_rad = (
                    point_of(each.transform.translation),
                    yaw_of(quaternion_of(each.transform.rotation)),
                )
                if position_m and math.isfinite(yaw_rad):
                    self._frame_in_site = site_in_map(site).inverse().then(LevelPose(position_m, yaw_rad))
