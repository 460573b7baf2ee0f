"""The motion model of `predict`, as residuals between each knot and the next.

p⁺ = p + T (v + v⁺)/2        v⁺ = exp(-T drag) v + T (R½ (f - b_f) - g + a)        R⁺ = exp(T r z) R exp(T (w - b_w))
"""

from typing import NamedTuple

import numpy as np

from uwbloc.estimators.fusion import layout as at
from uwbloc.estimators.fusion import parameters as p
from uwbloc.estimators.fusion.batch.noise import mean_nearby, nearby, pooled, totals_by
from uwbloc.estimators.fusion.batch.optimiser import Checked, Factor, known
from uwbloc.estimators.fusion.batch.process import Process
from uwbloc.estimators.fusion.batch.trajectory import Trajectory
from uwbloc.estimators.fusion.dynamics import Aiding, Dynamics
from uwbloc.estimators.fusion.layout import Block
from uwbloc.kernels import Array, Indices, Mask
from uwbloc.measurements import GRAVITY_MPS2
from uwbloc.models.rotation_arrays import exp_rotations, log_rotations, skews, turned
from uwbloc.site.model import Body
from uwbloc.solvers.least_squares import Term, Unknowns

_UP = np.array((0.0, 0.0, 1.0))


class Intervals(NamedTuple):
    """What is known of the time from each knot to the next."""

    aidings: Mask  # (n, 3): the fields of an `Aiding`
    readings: Array  # (n, 6): the IMU's means, where there are any
    at_rest: Mask
    broken: Mask  # the body was found somewhere else, so nothing ties the two knots

    @classmethod
    def free(cls, count: int) -> "Intervals":
        """With the loosest motion model: the one that must not argue with an odometry."""
        aidings = np.tile(Aiding(relative_pose=True), (count, 1))
        return cls(aidings, np.zeros((count, 6)), np.zeros(count, bool), np.zeros(count, bool))


class Driving(Process):
    """The acceleration a and the yaw rate r. Their levels follow the residuals, over the whole path and locally."""

    def __init__(
        self, unknowns: Unknowns, trajectory: Trajectory, dynamics: list[Dynamics], which: Indices, inertial: Mask
    ) -> None:
        free = (*trajectory.freedom.velocity, trajectory.freedom.attitude[2])
        starts = np.sqrt([each.processes["variance"] for each in dynamics]) * free
        block = Block("driving", tuple(starts.max(axis=0)), p.ACCELERATION_PER_S)
        # What an IMU misses is small, and needs no unknown at each knot.
        step = p.IMU_ERROR_STEP if inertial.all() else 1e-3
        super().__init__(unknowns, block, trajectory.clock.at(np.arange(len(which))), which, step)
        self.stds = self._usual = starts[self.chains]
        groups = np.array([each.groups[[0, 0, 1, 2]] for each in dynamics])[self.chains]
        self._bounds = (
            groups["least_std"] * free,
            np.where(inertial[self.firsts], p.IMU_ERROR_FACTOR * self._usual, groups["most_std"] * free),
        )
        # A runner's level is many times the usual one, which a few rounds would not reach from below.
        changes = np.hstack((np.diff(trajectory.start.velocities_mps, axis=0), trajectory.start.turns_rad[:, 2:]))
        seen = ((changes / trajectory.steps_s[:, None]) ** 2 * ~inertial)[self.firsts].clip(0, self._bounds[1] ** 2)
        seen = np.column_stack([mean_nearby(each, self.chains, self.times_s, p.DRIVING_SPAN_S) for each in seen.T])
        self.stds = np.maximum(self._usual, np.sqrt(seen))

    def adapt(self, checked: Checked) -> None:
        squares, counts = self.evidence(checked)
        levels = np.zeros(squares.shape)
        for axes in ([0, 1], [2], [3]):
            square, count = squares[:, axes].sum(axis=1), counts[:, axes].sum(axis=1)
            sums = totals_by(self.chains, square)[self.chains], totals_by(self.chains, count)[self.chains]
            overall = pooled(*sums, self._usual[:, axes[0]] ** 2, p.DRIVING_COUNT)
            sums = nearby((square, count), self.chains, self.times_s, p.DRIVING_SPAN_S)
            levels[:, axes] = pooled(*sums, overall, p.LOCAL_DRIVING_COUNT)[:, None]
        self.stds = np.clip(np.sqrt(levels), *self._bounds)


class Motion(Factor):
    """Over every interval."""

    def __init__(self, unknowns: Unknowns, trajectory: Trajectory, body: Body, intervals: Intervals) -> None:
        self._trajectory, self._readings, self._inertial = trajectory, intervals.readings, intervals.aidings[:, :1]
        kinds, which = np.unique(intervals.aidings, axis=0, return_inverse=True)
        oriented, which, steps_s = trajectory.freedom.attitude[2], which.ravel(), trajectory.steps_s[:, None]
        aloft = trajectory.freedom.position[2] and body.height_m is not None
        dynamics = [Dynamics.of(body, Aiding(*each), oriented=oriented, aloft=aloft) for each in kinds.tolist()]
        self._decays = np.exp(-steps_s * np.array([each.model["drag_per_s"] for each in dynamics])[which])
        walks = np.array([each.model["walk"].ravel() for each in dynamics])[which] + p.LEAST_WALK**2
        walks[:, at.ATTITUDE.start : at.YAW] += ~self._inertial * p.START_TILT_RAD**2
        variances = np.where(intervals.broken[:, None], p.BROKEN_STD**2, walks * steps_s)
        self._scales, self._rows = 1 / np.sqrt(variances), np.flatnonzero(trajectory.freedom)
        self._driving = Driving(unknowns, trajectory, dynamics, which, self._inertial)
        stds = np.sqrt(at.CORE.priors["variance"][at.ACCELEROMETER_BIAS.start : at.GYRO_BIAS.stop]) * kinds[:, 0].any()
        clock = trajectory.clock.at(np.arange(len(which)))
        self._biases = Process(unknowns, Block("IMU biases", tuple(stds), p.IMU_BIAS_PER_S), clock)
        latency_s = max(np.sqrt(each.latency["variance"][0]) for each in dynamics) or 1.0
        rates_radps = np.linalg.norm(self._readings[:, 3:], axis=1)
        resting = (
            intervals.at_rest & self._inertial[:, 0] & (rates_radps < p.REST_RATE_RADPS)
        )  # the gyro reads its bias
        self.priors = [
            *(self._driving, self._biases),
            known(
                self._biases.places[resting, 3:],
                self._readings[resting, 3:],
                p.REST_WALK_RAD / np.sqrt(steps_s[resting]),
            ),
            known(trajectory.latency, 0.0, latency_s),
            known(trajectory.velocities[0], 0.0, p.FIRST_SPEED_MPS),
        ]

    def term(self, state: Array) -> Term:
        trajectory, rows, inertial = self._trajectory, self._rows, self._inertial
        (rotations, lefts), steps_s = trajectory.rotations(state), trajectory.steps_s[:, None]
        positions_m, velocities_mps = state[trajectory.positions], state[trajectory.velocities]
        driven, felt = steps_s * state[self._driving.places], inertial * steps_s
        corrected = felt * (self._readings - state[self._biases.places])
        half = exp_rotations(corrected[:, 3:] / 2)[0]
        midway, yawing = rotations[:-1] @ half, exp_rotations(driven[:, 3:] * _UP)[0]
        gained_mps = turned(midway, corrected[:, :3])
        off_rad = log_rotations(rotations[1:] @ (yawing @ midway @ half).transpose(0, 2, 1))
        if not trajectory.freedom.attitude[0]:  # the tilt is given
            off_rad *= _UP
        residuals = (
            np.diff(positions_m, axis=0) - steps_s * (velocities_mps[1:] + velocities_mps[:-1]) / 2,
            velocities_mps[1:] - self._decays * velocities_mps[:-1] - gained_mps + felt * GRAVITY_MPS2 * _UP,
            off_rad,
        )
        residuals[1][:] -= driven[:, :3]

        # Each row depends on its own axis of four states, and on all of the two attitudes and the two biases.
        axes, whole = np.zeros((len(steps_s), 3, 3, 4)), np.zeros((len(steps_s), 3, 3, 4, 3))
        axes[:, 0, :, 0], axes[:, 0, :, 1], axes[:, 0, :, 2:] = -1.0, 1.0, -steps_s[:, :, None] / 2
        axes[:, 1, :, 0], axes[:, 1, :, 1], axes[:, 1, :, 2] = -self._decays, 1.0, -steps_s
        axes[:, 2, 2, 2] = -steps_s[:, 0]
        pushed, by_bias = skews(gained_mps), felt[:, :, None] * midway
        whole[:, 1, :, 0], whole[:, 1, :, 2], whole[:, 1, :, 3] = pushed @ lefts[:-1], by_bias, -pushed @ by_bias / 2
        whole[:, 2, :, 0], whole[:, 2, :, 1], whole[:, 2, :, 3] = -yawing @ lefts[:-1], lefts[1:], yawing @ by_bias
        p0, p1, v0, v1, r0, r1 = (each for part in np.split(trajectory.places, 3, 1) for each in (part[:-1], part[1:]))
        a, r = self._driving.places[:, :3], self._driving.places[:, [3, 3, 3]]
        axis_places = np.stack([np.stack(each, -1) for each in ((p0, p1, v0, v1), (v0, v1, a, a), (r, r, r, r))], 1)
        whole_places = np.hstack((r0, r1, self._biases.places))[:, None].repeat(len(rows), axis=1)
        scales = self._scales[:, rows].reshape(-1, 1)
        return Term(
            np.hstack(residuals)[:, rows].ravel() * scales[:, 0],
            [
                (
                    axis_places.reshape(-1, 9, 4)[:, rows].reshape(-1, 4),
                    axes.reshape(-1, 9, 4)[:, rows].reshape(-1, 4) * scales,
                ),
                (whole_places.reshape(-1, 12), whole.reshape(-1, 9, 12)[:, rows].reshape(-1, 12) * scales),
            ],
        )
