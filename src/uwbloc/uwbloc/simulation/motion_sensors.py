"""A simulated body's IMU, odometry, velocity and truth. Derivatives are differences of its true poses."""

import math
from collections.abc import Iterator

import numpy as np
from scipy.spatial.transform import Rotation

from uwbloc.kernels import Array
from uwbloc.measurements import GRAVITY_MPS2, ImuSample, OdometryPose, Quaternion, TruePose, Vector, Velocity
from uwbloc.simulation.description import ImuModel, OdometryModel, VelocityModel
from uwbloc.simulation.trajectory import turned, wrapped
from uwbloc.simulation.world import World, shifts


def true_poses(world: World, body: str) -> Iterator[TruePose]:
    """The poses of the body's origin."""
    for times_s, stamps_ns in world.clock(world.scenario.truth_rate_hz):
        positions_m, yaws_rad = world.trajectories[body].pose(times_s)
        for stamp_ns, position, orientation in zip(
            stamps_ns, _vectors(positions_m), _quaternions(yaws_rad), strict=True
        ):
            yield TruePose(stamp_ns, body, position, orientation)


def imu_samples(world: World, body: str, imu: ImuModel) -> Iterator[ImuSample]:
    """Specific force and angular rate at the IMU's mount, in its axes."""
    trajectory, mount, dice = world.trajectories[body], world.body(body).imu, world.dice("imu", body)
    axes = Rotation.from_quat(mount.orientation).as_matrix()
    force_bias = dice.normal(0.0, imu.accelerometer_bias_mps2, 3)
    rate_bias = dice.normal(0.0, imu.gyroscope_bias_radps, 3)
    step_s = 1 / imu.rate_hz
    for ticks_s, stamps_ns in world.clock(imu.rate_hz):
        times_s = ticks_s + mount.time_offset_s
        before, now, after = (trajectory.point(times_s + steps * step_s, mount.position_m) for steps in (-1, 0, 1))
        yaw_before, yaw, yaw_after = (trajectory.pose(times_s + steps * step_s)[1] for steps in (-0.5, 0, 0.5))
        forces = turned((before - 2 * now + after) / step_s**2 + (0.0, 0.0, GRAVITY_MPS2), -yaw) @ axes
        rates = np.outer(wrapped(yaw_after - yaw_before) / step_s, axes[2])
        forces = dice.normal(forces + force_bias, imu.accelerometer_noise_mps2)
        rates = dice.normal(rates + rate_bias, imu.gyroscope_noise_radps)
        for stamp_ns, force, rate in zip(stamps_ns, _vectors(forces), _vectors(rates), strict=True):
            yield ImuSample(stamp_ns, body, force, rate)


def odometry_poses(world: World, body: str, odometry: OdometryModel) -> Iterator[OdometryPose]:
    """The sum of the true steps, each stretched and turned by the errors so far."""
    trajectory, dice = world.trajectories[body], world.dice("odometry", body)
    offset_s = world.body(body).odometry.time_offset_s
    (true_m,), (start_yaw_rad,) = trajectory.pose(np.array([offset_s]))
    position_m, yaw_error_rad = (true_m, 0.0) if odometry.frame == "site" else (np.zeros(3), -start_yaw_rad)
    for times_s, stamps_ns in world.clock(odometry.rate_hz):
        path_m, yaws_rad = trajectory.pose(times_s + offset_s)
        steps_m = np.diff(path_m, axis=0, prepend=true_m[None])
        if odometry.planar:
            steps_m[:, 2] = 0.0
        lengths_m = np.linalg.norm(steps_m, axis=1)
        slips_deg = dice.normal(odometry.yaw_drift_deg * lengths_m, odometry.yaw_noise_deg * np.sqrt(lengths_m))
        yaw_errors_rad = yaw_error_rad + np.radians(np.cumsum(slips_deg))
        steps_m = turned(steps_m * (1 + odometry.scale_error), yaw_errors_rad)
        steps_m[:, :2] = dice.normal(steps_m[:, :2], odometry.noise_m * np.sqrt(lengths_m)[:, None])
        positions_m = position_m + np.cumsum(steps_m, axis=0)
        true_m, position_m, yaw_error_rad = path_m[-1], positions_m[-1], yaw_errors_rad[-1]
        reported = _vectors(positions_m + shifts(odometry.jumps, times_s)), _quaternions(yaws_rad + yaw_errors_rad)
        for stamp_ns, position, orientation in zip(stamps_ns, *reported, strict=True):
            yield OdometryPose(stamp_ns, body, position, orientation)


def velocities(world: World, body: str, velocity: VelocityModel) -> Iterator[Velocity]:
    """The way covered since the previous report, over the time since then."""
    trajectory, dice = world.trajectories[body], world.dice("velocity", body)
    for ticks_s, stamps_ns in world.clock(velocity.rate_hz):
        times_s = ticks_s + world.body(body).velocity.time_offset_s
        steps_m = trajectory.pose(times_s)[0] - trajectory.pose(times_s - 1 / velocity.rate_hz)[0]
        means_mps = dice.normal(steps_m * velocity.rate_hz, velocity.noise_mps)
        for stamp_ns, mean_mps in zip(stamps_ns, _vectors(means_mps), strict=True):
            yield Velocity(stamp_ns, body, mean_mps, max(velocity.noise_mps, 1e-6))  # no sensor may claim to be exact


def _vectors(rows: Array) -> list[Vector]:
    return [(x, y, z) for x, y, z in rows.tolist()]


def _quaternions(yaws_rad: Array) -> list[Quaternion]:
    return [(0.0, 0.0, math.sin(half), math.cos(half)) for half in (wrapped(yaws_rad) / 2).tolist()]
