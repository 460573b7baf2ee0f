"""The bodies' paths in an adjustment: the truth, or unknowns with the smoother's motion, odometry and localiser."""

from functools import partial

import numpy as np
from scipy.ndimage import gaussian_filter1d

from uwbloc.estimators.fusion.batch.localiser import LocaliserFactor
from uwbloc.estimators.fusion.batch.motion import Intervals, Motion
from uwbloc.estimators.fusion.batch.optimiser import Factor, Given, known
from uwbloc.estimators.fusion.batch.relative import OdometryFactor, followed
from uwbloc.estimators.fusion.batch.trajectory import Freedom, Path, Trajectory
from uwbloc.estimators.fusion.parameters import UNSTATED_POSE_STDS
from uwbloc.kernels import Array, Indices
from uwbloc.models.rotation_arrays import yaw_rotations, yaws_of
from uwbloc.siting.placing import path_of
from uwbloc.siting.walk import KNOT_PERIOD_S, Walk
from uwbloc.solvers.least_squares import Term, Unknowns, huber

_TRUTH_DELAY_STD_S = 0.1


class Paths:
    """A body stays within its entry of `bobs_m` of its level, a height of its own."""

    def __init__(
        self,
        unknowns: Unknowns,
        walk: Walk,
        poses: Array,
        bobs_m: Array,
        truths: dict[str, Path],
        localised: dict[str, Array],
        *,
        free_levels: bool,
        has_ruler: bool,
    ) -> None:
        self._unknowns, self._walk, self._truths, self._has_ruler = unknowns, walk, truths, has_ruler
        self.trajectories: dict[int, Trajectory] = {}  # by the number of the body
        self.factors: list[Factor] = []
        free_levels |= any(body.height_m is not None for body in walk.bodies)
        for number in np.unique(walk.knot_bodies).tolist():
            body = walk.bodies[number]
            if truths:
                self._follow(number, truths[body.name])
                continue
            trajectory = self._solve_for(number, poses[walk.knots_of(number)], localised.get(body.name))
            if body.height_m is None and body.name not in localised:
                level = unknowns.add(trajectory.start.positions_m[:, 2].mean(), free_levels or number > 0)
                self.factors.append(Given(partial(_bobbing, trajectory.positions[:, 2:], level, bobs_m[number])))

    def mounts_m(self, tags: Indices) -> Array:
        """From the point that the path follows to each of these tags."""
        return (self._walk.mounts_m if self._truths else self._walk.levers_m)[tags]

    def poses(self, state: Array) -> Array:
        """(x, y, z, yaw) at each of the walk's knots, unless the paths are the truth."""
        paths = [] if self._truths else [each.path(state) for each in self.trajectories.values()]
        return np.vstack(
            [np.empty((0, 4)), *(np.column_stack((each.positions_m, yaws_of(each.rotations))) for each in paths)]
        )

    def _follow(self, number: int, truth: Path) -> None:
        walk = self._walk
        times_s = np.unique(walk.readings.times_s[walk.tag_bodies[walk.readings.tags] == number])
        path = truth.at(np.append(times_s, times_s[-1] + KNOT_PERIOD_S))
        trajectory = self.trajectories[number] = Trajectory(self._unknowns, path, Freedom(), has_latency=True)
        self.factors.append(known(trajectory.latency, 0.0, _TRUTH_DELAY_STD_S))

    def _solve_for(self, number: int, poses: Array, localised: Array | None) -> Trajectory:
        walk, unknowns, body = self._walk, self._unknowns, self._walk.bodies[number]
        times_s, positions_m = walk.knot_times_s[walk.knots_of(number)], poses[:, :3].copy()
        positions_m[:, 2] = positions_m[:, 2] if body.height_m is None else body.height_m
        freedom = Freedom.of(body, oriented=walk.has_heading(number) or localised is not None)
        velocities_mps = gaussian_filter1d(np.gradient(positions_m, times_s, axis=0), 1.0, axis=0) * freedom.velocity
        start = Path(times_s, positions_m, velocities_mps, yaw_rotations(poses[:, 3]))
        trajectory = self.trajectories[number] = Trajectory(unknowns, start, freedom)
        # As free as beside odometry: a tight prior would cut corners, shrink the path, and pass that on to the anchors.
        # For the same reason its level must not adapt.
        motion = Motion(unknowns, trajectory, body, Intervals.free(len(times_s) - 1))
        self.factors += [Given(factor.term) for factor in motion.factors]
        if number in walk.driven:
            felt = walk.odometry(number)
            if (used := followed(trajectory, felt)).any():
                odometry = OdometryFactor(unknowns, trajectory, felt, used, np.zeros(len(used)))
                # A smaller path has smaller residuals, so with no other ruler a free scale would shrink the site.
                unknowns.free[odometry.scale.own] = self._has_ruler
                self.factors += odometry.factors
        if localised is not None:
            knots, rows = np.unique(trajectory.nearest(localised[:, 0]), return_index=True)
            if len(rows := rows[np.abs(localised[rows, 0] - times_s[knots]) <= KNOT_PERIOD_S]):
                stds = np.where(localised[rows, 8:] > 0, localised[rows, 8:], UNSTATED_POSE_STDS)[:, [0, 0, 0, 1]]
                self.factors += LocaliserFactor(unknowns, trajectory, path_of(localised[rows]), stds).factors
        return trajectory


def _bobbing(heights: Indices, level: Indices, bob_m: float, state: Array) -> Term:
    return Term((state[heights[:, 0]] - state[level]) / bob_m, [(heights, 1 / bob_m), (level, -1 / bob_m)], huber)
