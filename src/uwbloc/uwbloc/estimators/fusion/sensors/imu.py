"""An IMU. Its mean over each step drives the prediction, and at rest its gyro measures its own bias.

    w = b_w

That is a zero angular rate update. One tag says nothing of the heading at rest, which would otherwise drift in minutes.
"""

import math
from collections.abc import Iterator

import numpy as np

from uwbloc.estimators.anchors import Anchors
from uwbloc.estimators.fusion import parameters as p
from uwbloc.estimators.fusion.dynamics import Aiding
from uwbloc.estimators.fusion.layout import GYRO_BIAS, VELOCITY, Layout, indices
from uwbloc.estimators.fusion.mounting import Mounting
from uwbloc.estimators.fusion.predict import NO_READINGS
from uwbloc.estimators.fusion.rest import is_at_rest
from uwbloc.estimators.fusion.sensors.model import Remarks, SensorModel, Timing
from uwbloc.estimators.fusion.state import State
from uwbloc.estimators.fusion.update import Linearization
from uwbloc.kernels import Array, kernel
from uwbloc.measurements import GRAVITY_MPS2, NS_PER_S, ORIGIN, ImuSample
from uwbloc.models.inertial import level_rotation, lever_arm_acceleration
from uwbloc.models.rotations import exp_rotation, rotation_of
from uwbloc.site.model import Body
from uwbloc.solvers.kalman import gaussian

IN_G = "the IMU is ignored: it reads about 1 at rest, so it is in g and not m/s²"
NO_GRAVITY = "the IMU is ignored: it does not read 9.81 m/s² at rest"
IN_DEGREES = "the IMU is ignored: its angular rate does not fit its acceleration, so it may be in deg/s or other axes"
UPSIDE_DOWN = "the IMU reads gravity upside down: if the body is upright, give the IMU's orientation in the site file"
TURNED = "the IMU's accelerations point another way than the body's: check the IMU's orientation in the site file"

_SILENCE_NS = round(p.IMU_SILENCE_S * NS_PER_S)


@kernel
def _average(up_mps2: Array, strength_mps2: float, readings: Array, step_s: float) -> tuple[Array, float, float, float]:
    share = min(step_s / p.GRAVITY_AVERAGE_S, 1.0)
    up_mps2 = (1 - share) * (exp_rotation(-step_s * readings[3:]) @ up_mps2) + share * readings[:3]
    strength_mps2 += share * (np.sqrt(np.sum(readings[:3] ** 2)) - strength_mps2)
    return up_mps2, strength_mps2, np.sqrt(np.sum(up_mps2**2)) / GRAVITY_MPS2, np.sqrt(np.sum(readings[3:] ** 2))


class Imu(SensorModel):
    """Each sample stands for the time since the one before, and the last holds on."""

    records = (ImuSample,)
    informs_motion = False

    def __init__(self, body: Body, anchors: Anchors, layout: Layout) -> None:
        super().__init__(body, anchors, layout)
        self._last: ImuSample | None = None
        self._samples: list[ImuSample] = []  # since the last step
        self._taken_ns = self._faulted_ns = 0
        self._fault: str | None = None
        self._rate_radps: Array | None = None  # the mean of the last step
        self._force_mps2 = np.zeros(3)  # likewise
        self._up_mps2: Array | None = None  # the mean specific force, carried along with the gyro
        self._strength_mps2, self._spin_radps = GRAVITY_MPS2, 0.0
        self._mounting, self._is_upside_down = Mounting(), False

    def add(self, measurement: ImuSample) -> Timing:
        """A bare accelerometer cannot tell a tilt from a push, and is of no use."""
        if measurement.angular_rate_radps is not None:
            if self._last is None or measurement.stamp_ns - self._last.stamp_ns > _SILENCE_NS:
                self._taken_ns, self._samples, self._rate_radps, self._up_mps2 = measurement.stamp_ns, [], None, None
            self._samples.append(measurement)
            self._last = measurement
        return Timing.BATCH

    def aid(self, aiding: Aiding, stamp_ns: int) -> Aiding:
        is_usable = self._up_mps2 is not None and not self._fault and self._is_heard(stamp_ns)
        return Aiding(True, *aiding[1:]) if is_usable else aiding

    def readings(self, stamp_ns: int) -> Array:
        if self._last is None or not self._is_heard(stamp_ns) or stamp_ns == self._taken_ns:
            return NO_READINGS
        if self._last.stamp_ns < stamp_ns:
            self._samples.append(ImuSample(stamp_ns, *self._last[1:]))
        step_s, readings = (stamp_ns - self._taken_ns) / NS_PER_S, _mean(self._samples, self._taken_ns, stamp_ns)
        self._samples, self._taken_ns, mount = [], stamp_ns, self.body.imu
        if mount.orientation[3] != 1:
            readings = (readings.reshape(2, 3) @ rotation_of(mount.orientation).T).ravel()
        self._check(stamp_ns, step_s, readings)
        rate_radps = readings[3:]
        if any(mount.position_m):
            spin_up_radps2 = (rate_radps - (rate_radps if self._rate_radps is None else self._rate_radps)) / step_s
            readings[:3] -= lever_arm_acceleration(rate_radps, spin_up_radps2, np.array(mount.position_m))
        self._force_mps2 = readings[:3]
        self._rate_radps, self.batch = rate_radps, [] if self._fault else [(rate_radps, step_s)]
        return readings

    def level(self) -> Array:
        self._is_upside_down = self._up_mps2 is not None and self._up_mps2[2] < -GRAVITY_MPS2 / 2
        return np.eye(3) if self._up_mps2 is None else level_rotation(self._up_mps2)

    def linearize(self, state: State) -> Linearization | None:
        if not is_at_rest(state.history):
            return None
        [(rate_radps, step_s)] = self.batch
        innovations = rate_radps - state.mean[GYRO_BIAS]
        least_radps = min(math.hypot(*innovations), math.hypot(*rate_radps))  # the bias may be wrong
        if least_radps > p.REST_RATE_RADPS or math.hypot(*state.mean[VELOCITY][:2]) > p.REST_SPEED_MPS:
            return None
        noise = gaussian(np.full(3, p.REST_WALK_RAD**2 / step_s))
        return Linearization(innovations, indices(GYRO_BIAS).reshape(3, 1), np.ones((3, 1)), noise)

    def adapt(self, state: State, step_s: float) -> None:  # noqa: ARG002
        """With one tag and no odometry, a turned IMU cannot be told from a turned body."""
        shows = len(self.body.tags) > 1 or "odometry" in state.statistics
        if shows and self._up_mps2 is not None and self._is_heard(state.stamp_ns):
            self._mounting = self._mounting.after(state, self._force_mps2)

    def remark(self, state: State, remarks: Remarks) -> None:  # noqa: ARG002
        if self._fault:
            remarks.notes += (self._fault,)
        elif self._is_upside_down or self._mounting.is_turned:
            remarks.notes += (UPSIDE_DOWN if self._is_upside_down else TURNED,)

    @classmethod
    def examples(cls) -> Iterator[list[ImuSample]]:
        yield [
            ImuSample(stamp_ns, "", (0.0, 0.0, GRAVITY_MPS2), (0.01, 0.0, 0.005)) for stamp_ns in (0, NS_PER_S // 10)
        ]

    def _is_heard(self, stamp_ns: int) -> bool:
        return self._last is not None and stamp_ns - self._last.stamp_ns <= _SILENCE_NS

    def _check(self, stamp_ns: int, step_s: float, readings: Array) -> None:
        """Over a second, the specific force is gravity: it has gravity's length, and turns as the gyro says."""
        if self._up_mps2 is None:
            self._up_mps2, self._strength_mps2 = readings[:3].copy(), math.hypot(*readings[:3])
        self._up_mps2, self._strength_mps2, steady, rate_radps = _average(
            self._up_mps2, self._strength_mps2, readings, step_s
        )
        self._spin_radps += min(step_s / p.GRAVITY_AVERAGE_S, 1.0) * (rate_radps - self._spin_radps)
        if self._strength_mps2 < p.LEAST_GRAVITY_SHARE * GRAVITY_MPS2:
            self._fault = IN_G if abs(self._strength_mps2 - 1) < p.IN_G_TOLERANCE else NO_GRAVITY
            self._faulted_ns = stamp_ns - round(p.FORGIVE_AFTER_S * NS_PER_S)
        elif (
            steady < math.cos(p.MOST_TILT_RAD) or rate_radps > p.MOST_RATE_RADPS or self._spin_radps > p.MOST_SPIN_RADPS
        ):
            self._fault, self._faulted_ns = IN_DEGREES, stamp_ns
        elif stamp_ns - self._faulted_ns > p.FORGIVE_AFTER_S * NS_PER_S:
            self._fault = None


def _mean(samples: list[ImuSample], start_ns: int, end_ns: int) -> Array:
    """In plain floats, which is quicker than making an array of the samples."""
    fx = fy = fz = rx = ry = rz = 0.0
    per_ns = 1 / (end_ns - start_ns)
    for stamp_ns, _, (ax, ay, az), rate_radps in samples:
        wx, wy, wz = rate_radps or ORIGIN
        share, start_ns = (stamp_ns - start_ns) * per_ns, stamp_ns
        fx, fy, fz = fx + share * ax, fy + share * ay, fz + share * az
        rx, ry, rz = rx + share * wx, ry + share * wy, rz + share * wz
    return np.array((fx, fy, fz, rx, ry, rz))
