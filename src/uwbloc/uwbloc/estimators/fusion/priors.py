"""What is believed of bodies, sensors and radios before anything is measured. One set serves every site."""

from typing import NamedTuple

import numpy as np

from uwbloc.estimators.fusion import state as at
from uwbloc.estimators.fusion.adaptation import GROUP
from uwbloc.estimators.fusion.correction import USUAL_TAIL
from uwbloc.estimators.fusion.motion import DRAG_PER_S, FREE, HAS_IMU, SWERVES, WALK
from uwbloc.estimators.fusion.sensors import Alive
from uwbloc.estimators.fusion.state import PROCESS, Belief, Records
from uwbloc.kernels import Array
from uwbloc.site.model import Body, Site

# Radios
NOISE_STD_M = 0.12
FIX_NOISE_STD_M = 0.06
OFFSET_STD_M = 0.25
SCALE_STD_PER_M = 0.002  # over a short reach a scale would only soak up other errors
MOST_SCALE_STD = 0.03
ELEVATION_STD_M = 0.1
POWER_M_PER_DB = -0.018  # a DW1000 reads short when the signal is strong (Decawave, APS011)
POWER_STD_M_PER_DB = 0.002
TAG_STD_M = 0.04
FIRST_HARMONIC_STD_M = 0.03
SECOND_HARMONIC_STD_M = 0.015
ANCHOR_STD_M = 0.04
LINK_STD_M = 0.07
LINK_PER_S = 0.025
LINK_PER_M = 2.5
LINK_PER_RAD = 2.0
OBSTRUCTED_SHARE = 0.15
CALIBRATION_PER_S = 1 / 3600
CALIBRATED_SHARE = 0.5  # of the deviations, where the site file has a calibration

# Bodies
ACCELERATION_STD_MPS2 = 0.5
LEAST_ACCELERATION_MPS2 = 0.15
LEAST_CLIMB_MPS2 = 0.02
MOST_ACCELERATION_MPS2 = 10.0
FREE_ACCELERATION_MPS2 = 3.0
ACCELERATION_PER_S = 1.0
AGILITY_LEARNING_PER_S = 1.0
LEVEL_DRAG_PER_S = 0.1
VERTICAL_DRAG_PER_S = 3.0
DRONE_DRAG_PER_S = 0.3
YAW_RATE_STD_RADPS = 0.5
LEAST_YAW_RATE_RADPS = 0.2
YAW_RATE_PER_S = 1.0
FREE_YAW_RATE_RADPS = 3.0
CRAB_STD_RAD = 0.4
STATIC_WALK_M = 0.003  # each walk is over one second
VELOCITY_WALK_MPS = 0.01

# IMUs
ACCELEROMETER_WALK_MPS = 0.02
GYRO_WALK_RAD = 0.0015
ACCELEROMETER_BIAS_STD_MPS2 = 0.15
GYRO_BIAS_STD_RADPS = 0.01
IMU_BIAS_PER_S = 1 / 600
IMU_ERROR_STD_MPS2 = 0.1
LEAST_IMU_ERROR_MPS2 = 0.02
IMU_ERROR_LEARNING_PER_S = 0.5
GYRO_ERROR_RADPS = 0.002
IMU_LATENCY_STD_S = 0.01

# Odometry
SLIP_STD = 0.03
LEAST_SLIP = 0.01
SLIP_PER_S = 0.5
SLIP_LEARNING_PER_S = 0.3
ODOMETRY_SCALE_STD = 0.03
TURN_SCALE_STD = 0.03
HEADING_DRIFT_STD_RADPS = 0.005
HEADING_DRIFT_STD_RADPM = 0.01
ODOMETRY_PER_S = 1 / 1800
ODOMETRY_LATENCY_STD_S = 0.1


def process(std: float, per_s: float = 0.0, per_m: float = 0.0, per_rad: float = 0.0, *, link: bool = False) -> Records:
    """One PROCESS."""
    fields = {"variance": std**2, "unobserved": std**2, "per_s": per_s, "per_m": per_m, "per_rad": per_rad}
    fields |= {"is_link": link, "tail": USUAL_TAIL}
    return np.array(tuple(fields.get(name, 0.0) for name in PROCESS.names or ()), PROCESS)


def first_belief(site: Site, reach_m: float) -> Belief:
    """The states that every body has, with anchors about `reach_m` away. It has yet to be placed."""
    trust = _trust(site)
    processes = np.zeros(at.FIXED_SIZE, PROCESS)
    processes[at.ACCELEROMETER_BIAS : at.ACCELEROMETER_BIAS + 3] = process(ACCELEROMETER_BIAS_STD_MPS2, IMU_BIAS_PER_S)
    processes[at.GYRO_BIAS : at.GYRO_BIAS + 3] = process(GYRO_BIAS_STD_RADPS, IMU_BIAS_PER_S)
    processes[at.SLIP : at.SLIP + 3] = process(SLIP_STD, SLIP_PER_S)
    odometry = (ODOMETRY_SCALE_STD, TURN_SCALE_STD, HEADING_DRIFT_STD_RADPS, HEADING_DRIFT_STD_RADPM)
    processes[at.ODOMETRY_SCALE : at.RADIO] = [process(std, ODOMETRY_PER_S) for std in odometry]
    processes[at.REFERENCE] = process(0.0, per_s=1e9)
    scale_std = min(SCALE_STD_PER_M * reach_m, MOST_SCALE_STD)
    radio = (trust * OFFSET_STD_M, trust * scale_std, ELEVATION_STD_M, POWER_STD_M_PER_DB)
    processes[at.OFFSET : at.LATENCY] = [process(std, CALIBRATION_PER_S) for std in radio]
    processes["mean"][at.POWER] = POWER_M_PER_DB if trust == 1 else 0.0  # a calibration has taken it up
    learnt = np.zeros(at.LEARNT_SIZE)
    learnt[[at.LINK_VARIANCE, at.OBSTRUCTION, at.CRAB]] = LINK_STD_M**2, OBSTRUCTED_SHARE, CRAB_STD_RAD**2
    learnt[[at.SCALE_VARIANCE, at.OFFSET_VARIANCE]] = processes["variance"][[at.SCALE, at.OFFSET]]
    return Belief(processes["mean"].copy(), np.diag(processes["variance"]), np.eye(3), processes, learnt)


def tag_processes(site: Site) -> list[Records]:
    """A tag's offset and its antenna's pattern."""
    pattern = (FIRST_HARMONIC_STD_M,) * 2 + (SECOND_HARMONIC_STD_M,) * 2
    return [process(std, CALIBRATION_PER_S) for std in (_trust(site) * TAG_STD_M, *pattern)]


def anchor_process(site: Site, name: str) -> Records:
    """An anchor's offset, which also takes up the doubt about where it is."""
    doubt_m = (site.anchors[name].std_m or 0.0) if name in site.anchors else 0.0
    return process(float(np.hypot(_trust(site) * ANCHOR_STD_M, doubt_m)), CALIBRATION_PER_S)


def link_process() -> Records:
    """A link's error, which lasts until the body has moved or turned."""
    return process(LINK_STD_M, LINK_PER_S, LINK_PER_M, LINK_PER_RAD, link=True)


def _trust(site: Site) -> float:
    calibrated = site.range_scale != 1 or any(anchor.offset_m for anchor in site.anchors.values())
    return CALIBRATED_SHARE if calibrated else 1.0


class Dynamics(NamedTuple):
    """How a body moves, given the sensors that are alive."""

    drive: Array  # for `motion.predict`, less the step and the IMU's readings
    groups: Records  # for `adaptation.adapt_motion`
    processes: Records  # of ACCELERATION and YAW_RATE
    latency: Records


def dynamics(body: Body, alive: Alive, *, oriented: bool) -> Dynamics:
    """`oriented` says whether the heading is estimated."""
    imu, odometry = alive.imu, alive.odometry or alive.velocity
    moves = body.motion != "static"
    free = np.array((moves, moves, moves and body.height_m is None), float)
    drive = np.zeros(WALK + at.TRAVEL)
    drive[HAS_IMU], drive[FREE : FREE + 3], drive[SWERVES] = imu, free, not imu and not odometry
    walk = drive[WALK:].reshape(3, 3)
    walk[0] = 0.0 if moves else np.array((1, 1, body.height_m is None)) * STATIC_WALK_M**2
    if imu:
        walk[1], walk[2] = free * ACCELEROMETER_WALK_MPS**2, GYRO_WALK_RAD**2
        start, level, vertical, learning = IMU_ERROR_STD_MPS2, *(LEAST_IMU_ERROR_MPS2,) * 2, IMU_ERROR_LEARNING_PER_S
        turning = least_turning = GYRO_ERROR_RADPS
    else:
        walk[1] = free * VELOCITY_WALK_MPS**2
        drags = (
            LEVEL_DRAG_PER_S,
            LEVEL_DRAG_PER_S,
            DRONE_DRAG_PER_S if body.motion == "drone" else VERTICAL_DRAG_PER_S,
        )
        drive[DRAG_PER_S : DRAG_PER_S + 3] = drags
        start, level, vertical = ACCELERATION_STD_MPS2, LEAST_ACCELERATION_MPS2, LEAST_CLIMB_MPS2
        learning = AGILITY_LEARNING_PER_S
        turning, least_turning = (oriented and moves) * np.array((YAW_RATE_STD_RADPS, LEAST_YAW_RATE_RADPS))
        if odometry:  # the model must not argue with a sensor that knows better
            drive[DRAG_PER_S : DRAG_PER_S + 3] = 0.0
            start = FREE_ACCELERATION_MPS2
            level = vertical = FREE_ACCELERATION_MPS2 if alive.odometry else LEAST_ACCELERATION_MPS2
            turning = least_turning = FREE_YAW_RATE_RADPS * oriented
    groups = [
        (at.ACCELERATION, at.ACCELERATION + 2, level**2, MOST_ACCELERATION_MPS2**2, learning),
        (at.ACCELERATION + 2, at.ACCELERATION + 3, vertical**2, MOST_ACCELERATION_MPS2**2, learning),
        (at.YAW_RATE, at.YAW_RATE + 1, least_turning**2, (10 * turning) ** 2, learning),
    ]
    if odometry:
        groups.append((at.SLIP, at.SLIP + 3, LEAST_SLIP**2, 1.0, SLIP_LEARNING_PER_S))
    processes = [process(start, ACCELERATION_PER_S)] * 3 + [process(turning, YAW_RATE_PER_S)]
    latency = process(ODOMETRY_LATENCY_STD_S if alive.odometry else imu * IMU_LATENCY_STD_S, CALIBRATION_PER_S)
    return Dynamics(drive, np.array(groups, GROUP), np.array(processes, PROCESS), latency)
