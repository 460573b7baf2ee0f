"""The motion between two poses of an odometry, and how its heading drifts."""

import math
from typing import Any, NamedTuple

import numpy as np

from uwbloc.kernels import Array, equation
from uwbloc.measurements import NS_PER_S, OdometryPose
from uwbloc.models.rotations import rotation_of, yaw_between

# What no body that carries a tag can do.
_MOST_ACCELERATION_MPS2 = 30.0
_LONGEST_JOLT_S = 0.1
_MOST_TURN_RATE_RADPS = 12.0


class Increment(NamedTuple):
    """The relative pose between two of an odometry's."""

    step_s: float
    travel_m: Array  # in the body's axes at the end
    turn_rad: float  # about the vertical; unlike a difference of yaws, it holds for a tilted phone
    rotation: Array  # the odometry's at the end
    is_flat: bool = False  # whether its z has not changed at all, as that of wheels never does

    @classmethod
    def between(cls, start: OdometryPose, end: OdometryPose) -> "Increment":
        rotation = rotation_of(end.orientation)
        travel_m = np.subtract(end.position_m, start.position_m) @ rotation
        turn_rad = yaw_between(rotation, rotation_of(start.orientation))
        is_flat = end.position_m[2] == start.position_m[2]
        return cls((end.stamp_ns - start.stamp_ns) / NS_PER_S, travel_m, turn_rad, rotation, is_flat)

    @property
    def speed_mps(self) -> float:
        return math.hypot(*self.travel_m) / abs(self.step_s)

    def is_jump(self, speed_mps: float, slack_m: float, slack_rad: float = 0.0) -> bool:
        """Whether no body of that speed could have moved so: the odometry was reset, or closed a loop."""
        return bool(are_jumps(self.step_s, math.hypot(*self.travel_m), self.turn_rad, speed_mps, (slack_m, slack_rad)))


def are_jumps(steps_s: Any, distances_m: Any, turns_rad: Any, speeds_mps: Any, slacks: tuple[float, float]) -> Any:
    """`Increment.is_jump` for arrays too. The slacks are in metres and radians."""
    reach_m = (speeds_mps + _MOST_ACCELERATION_MPS2 * np.minimum(steps_s, _LONGEST_JOLT_S)) * steps_s + slacks[0]
    return (distances_m > reach_m) | (abs(turns_rad) > _MOST_TURN_RATE_RADPS * steps_s + slacks[1])


@equation
def heading_drift_causes(steps_s: Array, distances_m: Array, turns_rad: Array) -> Array:
    """The heading drifts by c'(Δt, Δs, Δψ): a gyroscope's bias, unequal wheels, and a wrong track width. A row each."""
    return np.column_stack((steps_s, distances_m, turns_rad))
