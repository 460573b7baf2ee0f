"""FreeD's message D1: one camera's pose in 29 big-endian bytes. It has no time and no validity."""

import math
from collections.abc import Sequence

import numpy as np

from uwbloc.errors import Problems
from uwbloc.kernels import Array
from uwbloc.outputs.stage.poses import StagePose

_COUNTS_PER_DEGREE = 32768
_COUNTS_PER_M = 64000
_MOST_COUNTS = 2**23 - 1
REACH_M = _MOST_COUNTS / _COUNTS_PER_M


class FreeD:
    """A datagram for each body, with its number as the camera's id."""

    def __init__(self, problems: Problems) -> None:
        self._problems = problems

    def datagrams(self, poses: Sequence[StagePose], elapsed_us: int) -> list[bytes]:  # noqa: ARG002
        for pose in poses:
            if np.abs(pose.position_m).max() > REACH_M:
                self._problems.add(f"held at FreeD's limit of {REACH_M:.0f} m: move the stage's origin", pose.name)
        return [packet(pose.number, pan_tilt_roll(pose.rotation), pose.position_m) for pose in poses]


def pan_tilt_roll(rotation: Array | None) -> tuple[float, float, float]:
    """In degrees. At zero a camera looks along +y; pan turns it to the right and tilt turns it up."""
    if rotation is None:
        return 0.0, 0.0, 0.0
    (xx, _, _), (yx, yy, yz), (zx, zy, zz) = rotation.tolist()
    level = math.hypot(xx, yx)  # looking straight up or down, a pan and a roll are the same turn
    yaw_rad, roll_rad = (math.atan2(yx, xx), math.atan2(zy, zz)) if level > 1e-9 else (0.0, math.atan2(-yz, yy))
    return math.remainder(90 - math.degrees(yaw_rad), 360), math.degrees(math.atan2(zx, level)), math.degrees(roll_rad)


def packet(camera: int, angles_deg: tuple[float, float, float], position_m: Array) -> bytes:
    """A position beyond `REACH_M` stays at the limit. The lens fields are zero."""
    counts = [*(angle * _COUNTS_PER_DEGREE for angle in angles_deg), *(position_m * _COUNTS_PER_M).tolist()]
    fields = (round(min(max(count, -_MOST_COUNTS), _MOST_COUNTS)).to_bytes(3, "big", signed=True) for count in counts)
    body = bytes((0xD1, camera)) + b"".join(fields) + bytes(8)
    return body + bytes(((0x40 - sum(body)) % 256,))
