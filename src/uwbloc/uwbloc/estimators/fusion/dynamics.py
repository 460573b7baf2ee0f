"""The motion model's noise, by the sensors that aid it."""

from typing import NamedTuple

import numpy as np

from uwbloc.estimators.fusion import parameters as p
from uwbloc.estimators.fusion.adaptation import NOISE_GROUP
from uwbloc.estimators.fusion.layout import ACCELERATION, YAW_RATE, Block
from uwbloc.estimators.fusion.predict import MODEL
from uwbloc.kernels import Records, record
from uwbloc.site.model import Body


class Aiding(NamedTuple):
    """What the sensors that are alive say of the motion."""

    inertial: bool = False  # a specific force and an angular rate
    relative_pose: bool = False  # travel and turn
    travel: bool = False


class Sights(NamedTuple):
    """What the sensors that are alive give outright."""

    position: bool = False
    heading: bool = False


NO_SIGHTS = Sights()


class Dynamics(NamedTuple):
    """How a body moves."""

    model: Records  # a MODEL
    groups: Records  # the NOISE_GROUPs that adapt
    processes: Records  # of ACCELERATION and YAW_RATE
    latency: Records

    @classmethod
    def of(cls, body: Body, aiding: Aiding, *, oriented: bool, aloft: bool = False) -> "Dynamics":
        """A body that is `aloft` has a free height, whatever it states."""
        moves, model = body.motion != "static", record(MODEL)
        axes, relative = np.array((1.0, 1.0, aloft or body.height_m is None)), aiding.relative_pose or aiding.travel
        model["free"], model["maneuvers"] = moves * axes, not any(aiding)
        model["walk"][0] = (not moves) * axes * p.STATIC_WALK_M**2
        model["walk"][1] = moves * axes * (p.ACCELEROMETER_WALK_MPS if aiding.inertial else p.VELOCITY_WALK_MPS) ** 2
        model["walk"][2] = aiding.inertial * p.GYRO_WALK_RAD**2
        start, level, climb = p.ACCELERATION_STD_MPS2, p.LEAST_ACCELERATION_MPS2, p.LEAST_CLIMB_MPS2
        turning, least_turning = (oriented and moves) * np.array((p.YAW_RATE_STD_RADPS, p.LEAST_YAW_RATE_RADPS))
        if aiding.inertial:
            start, level, climb = p.IMU_ERROR_STD_MPS2, p.LEAST_IMU_ERROR_MPS2, p.LEAST_IMU_ERROR_MPS2
            turning = least_turning = p.GYRO_ERROR_RADPS
        elif relative:
            start = p.FREE_ACCELERATION_MPS2
            level = climb = start if aiding.relative_pose else level
            climb = p.LEAST_CLIMB_MPS2 if aloft else climb  # wheels then say nothing of the height
            turning = least_turning = p.FREE_YAW_RATE_RADPS * oriented
        else:
            model["drag_per_s"] = p.LEVEL_DRAG_PER_S, p.LEVEL_DRAG_PER_S, p.VERTICAL_DRAG_PER_S
        per_s, z = p.IMU_ERROR_LEARNING_PER_S if aiding.inertial else p.AGILITY_LEARNING_PER_S, ACCELERATION.stop - 1
        most = p.MOST_IMU_ERROR_MPS2 if aiding.inertial else p.MOST_ACCELERATION_MPS2
        groups = [
            (ACCELERATION.start, z, level, most, per_s),
            (z, ACCELERATION.stop, climb, most, per_s),
            (YAW_RATE.start, YAW_RATE.stop, least_turning, p.MOST_YAW_RATE_FACTOR * turning, per_s),
        ]
        latency_s = p.ODOMETRY_LATENCY_STD_S if aiding.relative_pose else aiding.inertial * p.IMU_LATENCY_STD_S
        driving, latency = (
            Block("", (start,) * 3 + (turning,), p.ACCELERATION_PER_S),
            Block("", (latency_s,), p.CALIBRATION_PER_S),
        )
        return cls(model, np.array(groups, NOISE_GROUP), driving.processes, latency.processes)
