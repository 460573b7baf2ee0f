"""Which of a body's motion sensors are alive, and what they have measured since they were last asked."""

from dataclasses import dataclass
from typing import NamedTuple

from uwbloc.estimators.fusion.imu import Imu
from uwbloc.estimators.fusion.odometry import Increment
from uwbloc.measurements import NS_PER_S, OdometryPose, Velocity

_ODOMETRY_PERIOD_NS = NS_PER_S // 25  # poses in between add nothing: an increment spans them
_SILENCE_NS = 3 * NS_PER_S // 2


class Alive(NamedTuple):
    """The sensors that can be counted on."""

    imu: bool = False
    odometry: bool = False
    velocity: bool = False


@dataclass
class Sensors:
    """A velocity counts only where there is no odometry, since it is most often made from that."""

    imu: Imu
    _pose: OdometryPose | None = None
    _increment: Increment | None = None
    _velocity_ns: int | None = None

    def copy(self) -> "Sensors":
        """An independent twin."""
        return Sensors(self.imu.copy(), self._pose, self._increment, self._velocity_ns)

    def alive(self, stamp_ns: int) -> Alive:
        """The sensors that are alive at a time."""
        odometry = self._pose is not None and stamp_ns - self._pose.stamp_ns <= _SILENCE_NS
        velocity = self._velocity_ns is not None and stamp_ns - self._velocity_ns <= _SILENCE_NS
        return Alive(self.imu.is_usable(stamp_ns), odometry, velocity and not odometry)

    def wants(self, measurement: OdometryPose | Velocity) -> bool:
        """Whether a pose or a velocity is worth a step of the filter."""
        stamp_ns = measurement.stamp_ns
        if isinstance(measurement, OdometryPose):
            return self._pose is None or stamp_ns - self._pose.stamp_ns >= _ODOMETRY_PERIOD_NS
        return not self.alive(stamp_ns).odometry and stamp_ns != self._velocity_ns

    def take_pose(self, pose: OdometryPose) -> Increment | None:
        """The increment since the last pose, unless that is too old or the odometry has jumped."""
        start, before = self._pose if self.alive(pose.stamp_ns).odometry else None, self._increment
        self._pose, self._increment = pose, start and Increment.between(start, pose)
        if self._increment and self._increment.is_jump(before):
            self._increment = None
        return self._increment

    def take_velocity(self, velocity: Velocity) -> float | None:
        """The time in seconds that a velocity is the mean of, if that is known."""
        start_ns = self._velocity_ns if self.alive(velocity.stamp_ns).velocity else None
        self._velocity_ns = velocity.stamp_ns
        return None if start_ns is None else (velocity.stamp_ns - start_ns) / NS_PER_S
