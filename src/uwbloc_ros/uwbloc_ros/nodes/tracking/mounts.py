"""Where a robot's own description, on /tf_static, says that its IMU and its GNSS antenna are."""

import math

import numpy as np
from tf2_msgs.msg import TFMessage

from uwbloc.errors import InputError
from uwbloc.kernels import Array
from uwbloc.measurements import Quaternion, Vector, messages
from uwbloc.models.rotations import quaternion_of, rotation_of

_MAX_FRAMES = 10_000
_MAX_DEPTH = 100  # ends the walk round a loop


class StaticFrames:
    """The fixed part of the TF tree."""

    def __init__(self) -> None:
        self._parents: dict[str, tuple[str, Array]] = {}

    def add(self, message: TFMessage) -> None:
        for each in message.transforms:
            position = messages.vector_of(each.transform.translation)
            orientation = messages.quaternion_of(each.transform.rotation)
            if not (math.isfinite(sum(position)) and 0.5 <= math.hypot(*orientation) <= 2):
                raise InputError("a static transform is NaN or has no rotation")
            if len(self._parents) < _MAX_FRAMES:
                pose = np.eye(4)
                pose[:3, :3], pose[:3, 3] = rotation_of(orientation), position
                self._parents[each.child_frame_id.lstrip("/")] = each.header.frame_id.lstrip("/"), pose

    def mount(self, frame: str, on: str) -> tuple[Vector, Quaternion] | None:
        """One frame's position and orientation in another, if fixed transforms join them."""
        (root, pose), (other_root, other_pose) = self._in_root(frame.lstrip("/")), self._in_root(on)
        if root != other_root:
            return None
        pose = np.linalg.solve(other_pose, pose).astype(float)
        x, y, z = pose[:3, 3].tolist()
        return (x, y, z), quaternion_of(np.ascontiguousarray(pose[:3, :3]))

    def _in_root(self, frame: str) -> tuple[str, Array]:
        pose = np.eye(4)
        for _ in range(_MAX_DEPTH):
            if frame not in self._parents:
                break
            frame, step = self._parents[frame]
            pose = step @ pose
        return frame, pose
