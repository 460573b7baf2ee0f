"""Wheel odometry or VIO.

turn = Δψ + c'(Δt, |Δp|, Δψ)        travel = (1 + s) R Δp + |Δp| slip
"""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from uwbloc.estimators.anchors import Anchors
from uwbloc.estimators.fusion import parameters as p
from uwbloc.estimators.fusion.dynamics import Aiding
from uwbloc.estimators.fusion.layout import ATTITUDE, TRAVEL, TURN, Block, Layout, indices
from uwbloc.estimators.fusion.sensors.model import Remarks, Timing
from uwbloc.estimators.fusion.sensors.relative import RelativeModel
from uwbloc.estimators.fusion.state import State, attitude_of
from uwbloc.estimators.fusion.update import Linearization
from uwbloc.kernels import Array, Indices, equation, kernel
from uwbloc.measurements import NO_ROTATION, NS_PER_S, ORIGIN, OdometryPose
from uwbloc.models.odometry import Increment, heading_drift_causes
from uwbloc.models.rotations import skew, yaw_between, yaw_quaternion, yaw_rotation
from uwbloc.site.model import Body
from uwbloc.solvers.kalman import Outcome

SET_ASIDE = "the odometry disagreed with the radio, and was set aside meanwhile"
TAGS_OR_ODOMETRY = "if the odometry goes on disagreeing, the body's tags may be swapped, or the odometry reversed"

SCALE = Block("odometry scale", (p.ODOMETRY_SCALE_STD,), p.ODOMETRY_PER_S)
HEADING_DRIFT = Block("heading drift", p.HEADING_DRIFT_STDS, p.ODOMETRY_PER_S)

_FAULT = np.dtype([("suspicion", float), ("excess_mps", float, 3), ("usual_noise", float)])


@equation
def white_variances(step_s: Any, distance_m: Any, turn_rad: Any, suspicion: Any) -> tuple[Any, Any]:
    """Of the turn and of each axis of the travel, for one increment or an array of them."""
    faulty = (suspicion * p.FAULT_WALK) ** 2 * step_s
    turning = (
        p.TURN_WALK_RAD**2 * np.abs(turn_rad) + p.STRAIGHT_WALK_RAD**2 * distance_m + p.STANDING_WALK_RAD**2 * step_s
    )
    return faulty + turning, faulty + p.TRAVEL_WALK_M**2 * distance_m + p.STANDING_WALK_M**2 * step_s


def suspicion_of(state: State) -> float:
    """How far a hypothesis has set the odometry aside, from 0 to 1."""
    return float(state.statistics["odometry"][0]["suspicion"]) if "odometry" in state.statistics else 0.0


@kernel
def _linearize(
    mean: Array, rotation: Array, columns: Indices, increment: tuple[float, Array, float], suspicion: float
) -> tuple[Array, Array, Array]:
    """The first row is the turn's. The columns are: turn or travel, drift or attitude, scale, slip."""
    step_s, travel_m, turn_rad = increment
    distance_m = np.sqrt(travel_m @ travel_m)
    forward_m = distance_m if travel_m[0] >= 0 else -distance_m
    travel_m, values = attitude_of(mean, rotation) @ travel_m, mean[columns.ravel()].reshape(columns.shape)
    jacobian, noise = np.zeros(columns.shape), np.zeros((3, len(columns), 1))
    jacobian[:, 0], jacobian[1:, 4], jacobian[1:, 5] = 1.0, -travel_m, -distance_m
    jacobian[:1, 1:4] = -heading_drift_causes(np.full(1, step_s), np.full(1, forward_m), np.full(1, turn_rad))
    innovations = np.append(turn_rad, travel_m) - (jacobian * values).sum(axis=1)
    jacobian[1:, 1:4] = (1 + values[1, 4]) * skew(travel_m)
    turning, travelling = white_variances(step_s, distance_m, turn_rad, suspicion)
    noise[0], noise[2, 0], noise[2, 1:] = 1.0, turning, travelling
    return innovations, jacobian, noise


class Odometry(RelativeModel):
    """Without an IMU, the body's tilt is the odometry's."""

    records = (OdometryPose,)

    def __init__(self, body: Body, anchors: Anchors, layout: Layout) -> None:
        super().__init__(body, anchors, layout)
        scale, drift = indices(layout.add(SCALE)), indices(layout.add(HEADING_DRIFT))
        axes = zip(indices(TRAVEL), indices(self.slip), strict=True)
        travels = [(travel, *indices(ATTITUDE), *scale, slip) for travel, slip in axes]
        self._columns = np.array([(TURN.start, *drift, *scale, *scale), *travels])
        self._pose: OdometryPose | None = None
        self._speed_mps = p.FIRST_SPEED_MPS
        self._has_imu = False

    def add(self, measurement: OdometryPose) -> Timing:
        if self._pose and measurement.stamp_ns - self._pose.stamp_ns < round(p.ODOMETRY_PERIOD_S * NS_PER_S):
            return Timing.BATCH
        increment = self._pose and Increment.between(self._pose, measurement)
        if (
            not increment
            or not self.is_alive(measurement.stamp_ns)
            or increment.is_jump(self._speed_mps, p.SMALLEST_JUMP_M)
        ):
            increment = None
        self._pose, self.heard_ns = measurement, measurement.stamp_ns
        self._speed_mps = increment.speed_mps if increment else p.FIRST_SPEED_MPS
        self.batch = [increment if self.is_counting else None]
        return Timing.EXACT

    def aid(self, aiding: Aiding, stamp_ns: int) -> Aiding:
        self._has_imu = aiding.inertial
        return Aiding(aiding.inertial, True, aiding.travel) if self.is_alive(stamp_ns) else aiding

    def prepare(self, state: State) -> None:
        if increment := self.batch[0]:
            if not self._has_imu:
                state.rotation = yaw_rotation(yaw_between(state.rotation, increment.rotation)) @ increment.rotation
            _watch_for_fault(state, increment)

    def linearize(self, state: State) -> Linearization | None:
        if not (increment := self.batch[0]):
            return None
        suspicion = suspicion_of(state)
        innovations, jacobian, noise = _linearize(state.mean, state.rotation, self._columns, increment[:3], suspicion)
        if increment.is_flat and (state.is_aloft or (self.body.height_m is None and self.anchors.site.levels)):
            return Linearization(innovations[:3], self._columns[:3], jacobian[:3], noise[:, :3].copy())
        return Linearization(innovations, self._columns, jacobian, noise)

    def learn(self, state: State, linearization: Linearization, outcome: Outcome) -> None:  # noqa: ARG002
        if len(linearization.innovations) < len(self._columns):  # a held hypothesis fits that row for nothing
            state.history["log_likelihood"] -= math.log(linearization.noise[2, -1, 0]) / 2

    def remark(self, state: State, remarks: Remarks) -> None:
        if suspicion_of(state) == 1 and self.is_alive(state.stamp_ns):
            remarks.notes += (SET_ASIDE,)
            if len(mounts_m := [tag.position_m[:2] for tag in self.body.tags.values()]) > 1:
                # Swapped tags turn the body round, which puts its origin on their other side.
                remarks.notes += (TAGS_OR_ODOMETRY,)
                remarks.level_m2 += float(np.sum(np.mean(mounts_m, axis=0) ** 2))

    @classmethod
    def examples(cls) -> Iterator[list[OdometryPose]]:
        moved = OdometryPose(NS_PER_S // 10, "", (0.2, 0.03, 0.01), yaw_quaternion(0.05))
        yield [OdometryPose(0, "", ORIGIN, NO_ROTATION), moved]


def _watch_for_fault(state: State, increment: Increment) -> None:
    """Wheels spin, encoders die and robots are carried.

    The suspicion begins when the radio misfits or suddenly seems noisy, and lasts while the body, now free to follow
    the radio, moves otherwise than the odometry says.
    """
    if "odometry" not in state.statistics:
        state.statistics["odometry"] = np.zeros(1, _FAULT)
    fault, history, decay = (
        state.statistics["odometry"][0],
        state.history,
        math.exp(-increment.step_s / p.FAULT_FADES_S),
    )
    share = min(increment.step_s / p.USUAL_NOISE_S, 1.0) if history["values"] > p.NOISE_KNOWN_AFTER_VALUES else 1.0
    fault["usual_noise"] += share * (history["noise_level"] - fault["usual_noise"])
    if history["misfit"] > p.FAULT_MISFIT or history["noise_level"] - fault["usual_noise"] > p.FAULT_NOISE:
        fault["suspicion"] = 1.0
    if fault["suspicion"]:
        excess_m = state.mean[TRAVEL] - state.attitude @ increment.travel_m
        fault["excess_mps"] = decay * fault["excess_mps"] + (1 - decay) * excess_m / increment.step_s
        lasts = math.hypot(*fault["excess_mps"][:2]) > p.FAULT_EXCESS_MPS
        fault["suspicion"] = 1.0 if lasts else decay * fault["suspicion"]
        if fault["suspicion"] < 1e-3:
            fault["suspicion"] = fault["excess_mps"] = 0.0
