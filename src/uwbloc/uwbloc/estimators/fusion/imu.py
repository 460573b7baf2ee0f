"""An IMU's samples, gathered into one mean for each step of the filter."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from uwbloc.kernels import Array, kernel
from uwbloc.measurements import GRAVITY_MPS2, NS_PER_S, ORIGIN, ImuSample
from uwbloc.models.rotations import exp_rotation, rotation_of, skew
from uwbloc.site.model import Sensor

IN_G = "the IMU is ignored: it reads about 1 at rest, so it is in g and not m/s²"
NO_GRAVITY = "the IMU is ignored: it does not read 9.81 m/s² at rest"
IN_DEGREES = "the IMU is ignored: its angular rate does not fit its acceleration, so it may be in deg/s or other axes"

_SILENCE_NS = NS_PER_S // 4
_AVERAGE_S = 1.0
_MOST_RATE_RADPS = 35.0  # 2000 deg/s, the widest range of a common gyro
_MOST_SPIN_RADPS = 7.0  # kept up for a second; a level robot in a gentle curve reads more in deg/s
_MOST_TILT_RAD = 0.7
_FORGIVE_AFTER_NS = 30 * NS_PER_S


@dataclass
class Imu:
    """The samples since the last step. Each stands for the time since the one before, and the last holds on."""

    mount: Sensor
    last: ImuSample | None = None
    fault: str | None = None
    rate_radps: Array | None = None  # the mean of the last step
    _samples: list[ImuSample] = field(default_factory=list)
    _taken_ns: int = 0
    _up_mps2: Array | None = None  # the mean specific force, carried along with the gyro
    _strength_mps2: float = GRAVITY_MPS2
    _spin_radps: float = 0.0
    _faulted_ns: int = 0

    def copy(self) -> "Imu":
        """An independent twin."""
        return replace(self, _samples=self._samples.copy())

    def add(self, sample: ImuSample) -> None:
        """Take a sample. A bare accelerometer cannot tell a tilt from a push, and is of no use."""
        if sample.angular_rate_radps is None:
            return
        if self.last is None or sample.stamp_ns - self.last.stamp_ns > _SILENCE_NS:
            self._taken_ns, self._samples, self.rate_radps, self._up_mps2 = sample.stamp_ns, [], None, None
        self._samples.append(sample)
        self.last = sample

    def is_usable(self, stamp_ns: int) -> bool:
        """Whether samples are coming, and make sense."""
        return self._up_mps2 is not None and not self.fault and self._is_heard(stamp_ns)

    def take(self, stamp_ns: int) -> Array | None:
        """The mean specific force at the body's origin and the mean angular rate, in its axes, since the last call."""
        if self.last is None or not self._is_heard(stamp_ns) or stamp_ns == self._taken_ns:
            return None
        if self.last.stamp_ns < stamp_ns:
            self._samples.append(ImuSample(stamp_ns, *self.last[1:]))
        step_s, readings = (stamp_ns - self._taken_ns) / NS_PER_S, _mean(self._samples, self._taken_ns, stamp_ns)
        self._samples, self._taken_ns = [], stamp_ns
        if self.mount.orientation[3] != 1:
            readings = (readings.reshape(2, 3) @ rotation_of(self.mount.orientation).T).ravel()
        self._check(stamp_ns, step_s, readings)
        if any(self.mount.position_m):
            before = readings[3:] if self.rate_radps is None else self.rate_radps
            readings[:3] -= _swing(readings[3:], (readings[3:] - before) / step_s, np.array(self.mount.position_m))
        self.rate_radps = readings[3:]
        return readings

    def level(self) -> Array:
        """The smallest rotation that turns the mean specific force to point up."""
        up = np.array((0.0, 0.0, 1.0)) if self._up_mps2 is None else self._up_mps2
        sideways = math.hypot(up[0], up[1])
        axis = np.array((up[1], -up[0], 0.0)) / sideways if sideways > 1e-9 else np.array((1.0, 0.0, 0.0))
        return exp_rotation(axis * math.atan2(sideways, up[2]))

    def _is_heard(self, stamp_ns: int) -> bool:
        return self.last is not None and stamp_ns - self.last.stamp_ns <= _SILENCE_NS

    def _check(self, stamp_ns: int, step_s: float, readings: Array) -> None:
        """Over a second, the specific force is gravity: it has gravity's length, and turns as the gyro says."""
        if self._up_mps2 is None:
            self._up_mps2, self._strength_mps2 = readings[:3].copy(), math.hypot(*readings[:3])
        self._up_mps2, self._strength_mps2, steady, rate_radps = _average(
            self._up_mps2, self._strength_mps2, readings, step_s
        )
        self._spin_radps += min(step_s / _AVERAGE_S, 1.0) * (rate_radps - self._spin_radps)
        if self._strength_mps2 < GRAVITY_MPS2 / 3:
            self.fault = IN_G if abs(self._strength_mps2 - 1) < 0.3 else NO_GRAVITY
            self._faulted_ns = stamp_ns - _FORGIVE_AFTER_NS
        elif steady < math.cos(_MOST_TILT_RAD) or rate_radps > _MOST_RATE_RADPS or self._spin_radps > _MOST_SPIN_RADPS:
            self.fault, self._faulted_ns = IN_DEGREES, stamp_ns
        elif stamp_ns - self._faulted_ns > _FORGIVE_AFTER_NS:
            self.fault = None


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


@kernel
def _swing(rate_radps: Array, spin_up_radps2: Array, lever_m: Array) -> Array:
    """The acceleration of a point of a rigid body, less its origin's: w' x r + w x (w x r)."""
    turning = skew(rate_radps)
    return (skew(spin_up_radps2) + turning @ turning) @ lever_m


@kernel
def _average(up_mps2: Array, strength_mps2: float, readings: Array, step_s: float) -> tuple[Array, float, float, float]:
    share = min(step_s / _AVERAGE_S, 1.0)
    up_mps2 = (1 - share) * (exp_rotation(-step_s * readings[3:]) @ up_mps2) + share * readings[:3]
    strength_mps2 += share * (np.sqrt(np.sum(readings[:3] ** 2)) - strength_mps2)
    return up_mps2, strength_mps2, np.sqrt(np.sum(up_mps2**2)) / GRAVITY_MPS2, np.sqrt(np.sum(readings[3:] ** 2))
