"""The poses of a localiser or of GNSS, as in `sensors.sighting`, whose errors last and can be far larger than stated.

    pose = p + R e        yaw = ψ + e_ψ

e is in the body's axes, since a lidar that slides along an aisle still knows its distance from the racks.
"""

import numpy as np

from uwbloc.estimators.fusion import parameters as p
from uwbloc.estimators.fusion.batch.noise import mean_nearby, nearby, pooled
from uwbloc.estimators.fusion.batch.optimiser import Checked, Factor
from uwbloc.estimators.fusion.batch.process import Process
from uwbloc.estimators.fusion.batch.trajectory import Path, Trajectory
from uwbloc.estimators.fusion.layout import Block
from uwbloc.kernels import Array
from uwbloc.models.rotation_arrays import turned, yaw_rotations, yaws_of
from uwbloc.solvers.least_squares import Term, Unknowns, cauchy


class Slide(Process):
    """e and e_ψ. Each has the stated STD, or more where the residuals ask for it."""

    stated: Array

    def adapt(self, checked: Checked) -> None:
        for axis, (squares, counts) in enumerate(zip(*(each.T for each in self.evidence(checked)), strict=True)):
            sums = nearby((squares, counts), self.chains, self.times_s, p.SLIDE_SPAN_S)
            self.stds[:, axis] = np.sqrt(pooled(*sums, self.stated[:, axis] ** 2, p.SLIDE_COUNT))
        self.stds = np.maximum(self.stds, self.stated)


class LocaliserFactor(Factor):
    """`poses` are in the site frame. `stds` (n, 4) are along their axes and of the yaw: infinite if not given."""

    def __init__(self, unknowns: Unknowns, trajectory: Trajectory, poses: Path, stds: Array) -> None:
        self._trajectory, self._poses, self._knots = trajectory, poses, trajectory.nearest(poses.times_s)
        self._ages_s, self._yaws_rad = (
            (poses.times_s - trajectory.times_s[self._knots])[:, None],
            yaws_of(poses.rotations),
        )
        self._axes = yaw_rotations(self._yaws_rad)
        rates_radps = trajectory.start.turns_rad[:, 2] / trajectory.steps_s
        self._yaws_rad -= self._ages_s[:, 0] * rates_radps[trajectory.start.before(poses.times_s)]
        stds = np.maximum(stds, p.POSE_JITTER)
        self._slide = Slide(unknowns, Block("slide", (1.0,) * 4, p.SLIDE_PER_S), trajectory.clock.at(self._knots))
        self._slide.stated = np.where(np.isfinite(stds), stds, 1.0)[self._slide.firsts]
        self._slide.stds = self._slide.stated.copy()
        self._stds = np.maximum(p.POSE_JITTER, p.POSE_JITTER_SHARE * stds)
        free = (*trajectory.freedom.position, trajectory.freedom.attitude[2])
        self._rows = np.flatnonzero(np.array(free) & np.isfinite(stds).any(axis=0))
        self.priors = [self._slide]

    def expect(self, unknowns: Unknowns, misses_m: Array) -> None:
        """Start e at the misses of a good path, so that its level need not climb there round by round."""
        slide = self._slide
        for axis, means_m in enumerate(map(slide.mean_of, misses_m.T[:2])):
            unknowns.start[slide.own[:, axis]] = means_m
            seen_m = np.sqrt(mean_nearby(means_m**2, slide.chains, slide.times_s, p.SLIDE_SPAN_S / 2))
            slide.stds[:, axis] = np.maximum(slide.stds[:, axis], seen_m)

    def term(self, state: Array) -> Term:
        trajectory, knots, slides = self._trajectory, self._knots, self._slide.places
        rotations, lefts = (each[knots] for each in trajectory.rotations(state))
        misses_m = state[trajectory.positions[knots]] + self._ages_s * state[trajectory.velocities[knots]]
        misses_m += turned(self._axes, state[slides[:, :3]]) - self._poses.positions_m
        misses_rad = (yaws_of(rotations) + state[slides[:, 3]] - self._yaws_rad + np.pi) % (2 * np.pi) - np.pi
        places, slopes = np.zeros((len(knots), 4, 5), np.int64), np.zeros((len(knots), 4, 5))
        places[:, :3, 0], places[:, :3, 1], places[:, :3, 2:] = (
            trajectory.positions[knots],
            trajectory.velocities[knots],
            slides[:, None, :3],
        )
        slopes[:, :3, 0], slopes[:, :3, 1], slopes[:, :3, 2:] = 1.0, self._ages_s, self._axes
        places[:, 3, :2], places[:, 3, 2:] = slides[:, 3:], trajectory.attitudes[knots]
        slopes[:, 3, 0], slopes[:, 3, 2:] = 1.0, lefts[:, 2]
        residuals, slopes = np.column_stack((misses_m, misses_rad)) / self._stds, slopes / self._stds[:, :, None]
        rows = self._rows
        return Term(
            residuals[:, rows].ravel(), [(places[:, rows].reshape(-1, 5), slopes[:, rows].reshape(-1, 5))], cauchy
        )
