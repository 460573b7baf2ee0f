"""Choosing among a body's motion sensors. The `velocity` node and the hybrid filters both drive this."""

from uwbloc.estimators.velocity.alignment import Alignment
from uwbloc.estimators.velocity.base import Source
from uwbloc.estimators.velocity.imu import ImuVelocity
from uwbloc.estimators.velocity.twists import Twist, TwistVelocity
from uwbloc.kernels import Array
from uwbloc.measurements import NS_PER_S, ImuSample, InitialPose, Measurement, OdometryPose, Velocity
from uwbloc.site.model import Body

YAW_UNKNOWN = "the yaw of the velocity's source is not known yet: move a few metres, or give it"
IMU_NOT_RESTED = "the IMU gives no velocity until it has been at rest, and it needs a gyroscope"

_SILENT_NS = 2 * NS_PER_S


class _Aligned:
    """A source with the yaw of its frame."""

    def __init__(self, source: Source, body: Body, yaw_rad: float | None) -> None:
        self.source = source
        self.alignment = Alignment(yaw_rad)
        self._guess: InitialPose | None = None
        if yaw_rad is None and body.yaw_rad is not None:
            self._guess = InitialPose(0, body.name, None, body.yaw_rad)

    def to_site(self, velocity: Velocity | None) -> Velocity | None:
        if self._guess:
            self.guess(self._guess)
        return velocity and self.alignment.to_site(velocity, self.source.drift_variance)

    def guess(self, pose: InitialPose) -> None:
        """Take the body's heading, as soon as the source has one to compare it with."""
        self._guess = pose
        if self.source.heading_rad is not None:
            self.alignment.guess(pose.yaw_rad - self.source.heading_rad, pose.yaw_std_rad)
            self._guess = None


class BodyVelocity:
    """Gives a ready-made velocity if those are coming, else that of the odometry, else that of the IMU.

    `yaw_rad` is that of the source's frame in the site, at the start. Without it, `see` must be given positions.
    """

    def __init__(self, body: Body, yaw_rad: float | None = None) -> None:
        self._odometry, self._imu = TwistVelocity(), ImuVelocity(body.imu)
        self._by_odometry, self._by_imu = (_Aligned(source, body, yaw_rad) for source in (self._odometry, self._imu))
        self._in_use: _Aligned | None = None
        self._heard_ns: dict[type, int] = {}

    def update(self, measurement: Measurement | Twist) -> Velocity | None:
        """The velocity in the site frame that a measurement completes, if any."""
        if isinstance(measurement, InitialPose):
            self._by_odometry.guess(measurement)
            self._by_imu.guess(measurement)
        if not isinstance(measurement, Velocity | OdometryPose | Twist | ImuSample) or self._is_outranked(measurement):
            return None
        match measurement:
            case Velocity():
                self._in_use = None
                return measurement
            case OdometryPose():
                self._in_use, velocity = self._by_odometry, self._odometry.update(measurement)
            case Twist():
                self._in_use, velocity = self._by_odometry, self._odometry.update_twist(measurement)
            case ImuSample():
                self._in_use, velocity = self._by_imu, self._imu.update(measurement)
        return self._in_use.to_site(velocity)

    def see(self, stamp_ns: int, position_m: Array, covariance: Array) -> None:
        """Take a position of the body in the site frame, to find the yaw by and to tell a glide from rest."""
        if self._in_use is self._by_imu:
            self._imu.trail.add(stamp_ns, position_m, covariance)
        if self._in_use:
            self._in_use.alignment.see(stamp_ns, position_m, covariance)

    @property
    def alignment(self) -> Alignment | None:
        """That of the source in use."""
        return self._in_use.alignment if self._in_use else None

    @property
    def jumps(self) -> int:
        """How many jumps and resets of the odometry have been bridged."""
        return self._odometry.jumps

    @property
    def notes(self) -> tuple[str, ...]:
        """Why the source in use gives no velocity."""
        if self._in_use is self._by_imu and self._imu.is_waiting:
            return (IMU_NOT_RESTED,)
        return (YAW_UNKNOWN,) if self.alignment and not self.alignment.is_known else ()

    def _is_outranked(self, measurement: Measurement | Twist) -> bool:
        ranks = (Velocity, Twist, OdometryPose, ImuSample)
        self._heard_ns[type(measurement)] = stamp_ns = measurement.stamp_ns
        better = ranks[: ranks.index(type(measurement))]
        return any(kind in self._heard_ns and stamp_ns - self._heard_ns[kind] < _SILENT_NS for kind in better)
