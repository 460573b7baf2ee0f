"""Odometry and velocity, as in `sensors.odometry` and `sensors.velocity`, from each knot to the next."""

import numpy as np
from scipy.spatial.transform import Rotation

from uwbloc.estimators.fusion import parameters as p
from uwbloc.estimators.fusion.batch.noise import nearby, pooled
from uwbloc.estimators.fusion.batch.optimiser import Checked, Factor
from uwbloc.estimators.fusion.batch.process import Process
from uwbloc.estimators.fusion.batch.trajectory import Path, Trajectory
from uwbloc.estimators.fusion.sensors import odometry
from uwbloc.estimators.fusion.sensors.relative import SLIP
from uwbloc.kernels import Array, Mask
from uwbloc.models.odometry import are_jumps, heading_drift_causes
from uwbloc.models.rotation_arrays import skews, turned, yaws_of
from uwbloc.solvers.least_squares import Term, Unknowns, cauchy


class Slip(Process):
    """Its level follows the residuals."""

    def adapt(self, checked: Checked) -> None:
        squares, counts = (each.sum(axis=1) for each in self.evidence(checked))
        overall = pooled(squares.sum(), counts.sum(), p.SLIP_STD**2, p.DRIVING_COUNT)
        sums = nearby((squares, counts), self.chains, self.times_s, p.FAULT_FADES_S)
        self.stds = np.sqrt(pooled(*sums, overall, p.LOCAL_DRIVING_COUNT)).clip(p.LEAST_SLIP, 1.0)[:, None] * (
            self.stds > 0
        )


def odometry_path(rows: Array) -> Path:
    """Of rows of (time, position, quaternion)."""
    return Path(rows[:, 0], rows[:, 1:4], np.zeros((len(rows), 3)), Rotation.from_quat(rows[:, 4:]).as_matrix())


def followed(trajectory: Trajectory, poses: Path) -> Mask:
    """The intervals in which an odometry neither jumped nor fell silent."""
    steps_s, distances_m = np.diff(poses.times_s), np.linalg.norm(np.diff(poses.positions_m, axis=0), axis=1)
    speeds_mps = np.append(p.FIRST_SPEED_MPS, np.minimum(distances_m / steps_s, p.FIRST_SPEED_MPS)[:-1])
    jumps = are_jumps(steps_s, distances_m, np.diff(yaws_of(poses.rotations)), speeds_mps, (p.SMALLEST_JUMP_M, 0.0))
    sound = np.flatnonzero(~jumps & (steps_s <= p.ODOMETRY_SILENCE_S))
    return trajectory.covered(poses.times_s[sound], poses.times_s[sound + 1])


class OdometryFactor(Factor):
    """Over the intervals that are `used`. `suspicions` are the filter's, by interval.

    If the body `climbs`, an odometry whose z never changes says nothing of that.
    """

    def __init__(
        self,
        unknowns: Unknowns,
        trajectory: Trajectory,
        poses: Path,
        used: Mask,
        suspicions: Array,
        *,
        climbs: bool = False,
    ) -> None:
        axes = np.logical_and(
            trajectory.freedom.position, (True, True, not climbs or bool(np.ptp(poses.positions_m[:, 2])))
        )
        self._trajectory, self._knots = trajectory, np.flatnonzero(used)
        knots, poses, steps_s = self._knots, poses.at(trajectory.times_s), trajectory.steps_s[used]
        self._travels_m = turned(poses.rotations[1:].transpose(0, 2, 1), np.diff(poses.positions_m, axis=0))[used]
        self._turns_rad, self._distances_m = (
            np.diff(yaws_of(poses.rotations))[used],
            np.linalg.norm(self._travels_m, axis=1),
        )
        self._causes = heading_drift_causes(
            steps_s, np.copysign(self._distances_m, self._travels_m[:, 0]), self._turns_rad
        )
        turning, travelling = odometry.white_variances(steps_s, self._distances_m, self._turns_rad, suspicions[used])
        self._variances, self._levels = np.column_stack((turning, *[travelling] * 3)), np.ones(4)
        clock = trajectory.clock.at(knots)
        self.scale, self._drift = (
            Process(unknowns, block, clock) for block in (odometry.SCALE, odometry.HEADING_DRIFT)
        )
        self._slip = Slip(
            unknowns,
            SLIP._replace(stds=tuple(SLIP.stds * axes)),
            clock,
            step=p.LINK_STEP,
        )
        self._axes = np.flatnonzero((True, *axes))
        self.priors = [self.scale, self._drift, self._slip]

    def term(self, state: Array) -> Term:
        trajectory, starts, ends = self._trajectory, self._knots, self._knots + 1
        rotations, lefts = trajectory.rotations(state)
        travels_m, scales = turned(rotations[ends], self._travels_m), 1 + state[self.scale.places]
        change = rotations[ends] @ rotations[starts].transpose(0, 2, 1)
        turns_rad = np.arctan2(change[:, 1, 0] - change[:, 0, 1], change[:, 0, 0] + change[:, 1, 1])
        turns_rad -= self._turns_rad + (self._causes * state[self._drift.places]).sum(axis=1)
        # The miss is in the odometry's metres. In the site's, a smaller path would seem to have less noise.
        moved_m = (state[trajectory.positions[ends]] - state[trajectory.positions[starts]]) / scales
        misses_m = moved_m - travels_m - self._distances_m[:, None] * state[self._slip.places]
        places, slopes = np.zeros((len(ends), 4, 9), np.int64), np.zeros((len(ends), 4, 9))
        places[:, :, :3], places[:, 1:, 3:] = trajectory.attitudes[ends, None], self.scale.places[:, None]
        places[:, 0, 3:] = np.hstack((trajectory.attitudes[starts], self._drift.places))
        slopes[:, 0] = np.hstack((lefts[ends, 2], -lefts[starts, 2], -self._causes))
        places[:, 1:, 3:6] = np.stack((trajectory.positions[ends], trajectory.positions[starts], self._slip.places), -1)
        slopes[:, 1:, :3], slopes[:, 1:, 3:5] = skews(travels_m) @ lefts[ends], (1.0, -1.0) / scales[:, :, None]
        slopes[:, 1:, 5], slopes[:, 1:, 6] = -self._distances_m[:, None], -moved_m / scales
        residuals = np.column_stack(((turns_rad + np.pi) % (2 * np.pi) - np.pi, misses_m))[:, self._axes].ravel()
        stds = np.sqrt(self._variances * self._levels)[:, self._axes].reshape(-1, 1)
        return Term(
            residuals / stds[:, 0],
            [(places[:, self._axes].reshape(-1, 9), slopes[:, self._axes].reshape(-1, 9) / stds)],
            cauchy,
        )

    def adapt(self, checked: Checked) -> None:
        squares, counts = (
            each.reshape(-1, len(self._axes)).sum(axis=0)
            for each in (checked.residuals**2 * cauchy(checked.residuals)[1], checked.redundancies)
        )
        for axes in (slice(0, 1), slice(1, None)):
            self._levels[axes] = pooled(
                squares[axes].sum() * self._levels[axes][0], counts[axes].sum(), 1.0, p.ODOMETRY_COUNT
            )


class VelocityFactor(Factor):
    """Of rows of (time, velocity, STD), over the intervals that are `used`."""

    def __init__(self, unknowns: Unknowns, trajectory: Trajectory, rows: Array, used: Mask) -> None:
        times_s, knots = rows[:, 0], np.flatnonzero(used)
        steps_s = np.diff(times_s, prepend=times_s[0])[:, None]
        stds_m = np.maximum(rows[:, 4:], p.LEAST_VELOCITY_STD_MPS) * steps_s
        sums = np.cumsum(np.hstack((rows[:, 1:4] * steps_s, stds_m, stds_m**2)), axis=0)
        changes = np.diff([np.interp(trajectory.times_s, times_s, each) for each in sums.T]).T[used]
        self._travels_m, self._stds_m = changes[:, :3], np.sqrt(changes[:, 4:])
        slip = Slip(unknowns, SLIP, trajectory.clock.at(knots), step=p.LINK_STEP)
        self._places = np.stack((trajectory.positions[knots + 1], trajectory.positions[knots], slip.places), axis=-1)
        self._slopes = np.stack(np.broadcast_arrays(1.0, -1.0, -p.VELOCITY_SLIP * changes[:, [3, 3, 3]]), axis=-1)
        self.priors = [slip]

    def term(self, state: Array) -> Term:
        residuals = ((self._slopes * state[self._places]).sum(axis=-1) - self._travels_m) / self._stds_m
        slopes = self._slopes / self._stds_m[:, :, None]
        return Term(residuals.ravel(), [(self._places.reshape(-1, 3), slopes.reshape(-1, 3))], cauchy)
