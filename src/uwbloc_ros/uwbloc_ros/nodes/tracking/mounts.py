"""Where a robot's own description, on /tf_static, says that its IMU and its GNSS antenna are."""

import dataclasses
import math
from typing import Any

import numpy as np
from tf2_msgs.msg import TFMessage

from uwbloc.errors import InputError
from uwbloc.kernels import Array
from uwbloc.measurements import Quaternion, Vector, messages
from uwbloc.measurements.kinds import KINDS
from uwbloc.models.rotations import quaternion_of, rotation_of
from uwbloc.recordings.frames import mount_note
from uwbloc.site import topics
from uwbloc.site.model import SENSOR_KEYS, Site

_MAX_FRAMES = 10_000
_MAX_DEPTH = 100  # ends the walk round a loop
_SAME_FRAME = 1e-3  # in metres and half radians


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


def with_mounts(site: Site, frames: dict[tuple[str, str], str], tree: StaticFrames) -> tuple[Site, list[str]]:
    """Where the site file is silent on a listed body's sensor, take its mount from the tree, or else give a note.

    `frames` has the frame that each sensor names, by body and kind.
    """
    notes = []
    for (name, kind), frame in frames.items():
        if not (note := mount_note(site, KINDS[kind], name, frame)):
            continue
        if not (body := site.bodies.get(name)) or not (mount := tree.mount(frame, topics.body_frame(site, body))):
            notes.append(note)
        elif kind == "odometry":  # one of base_footprint moves as base_link does
            notes += [note] * (math.hypot(*mount[0][:2], *mount[1][:3]) >= _SAME_FRAME)
        else:
            sensor = dataclasses.replace(body.sensor(kind), position_m=mount[0], orientation=mount[1])
            mounted: dict[str, Any] = {SENSOR_KEYS[kind]: sensor}
            site = dataclasses.replace(site, bodies={**site.bodies, name: dataclasses.replace(body, **mounted)})
    return site, notes
