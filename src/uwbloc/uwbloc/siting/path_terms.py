"""What is known of the bodies' paths apart from the radio: they are smooth, level, and follow their odometry."""

import numpy as np

from uwbloc.kernels import Array, Indices
from uwbloc.siting.walk import Walk, turned
from uwbloc.solvers.least_squares import Term, Unknowns, cauchy, huber, prior

# How much the rates of x, y, z and yaw change in a second. They are generous: a tight prior would cut corners, shrink
# the path, and pass that on to the anchors.
_AGILITY = np.array((2.0, 2.0, 1.0, 3.0))
_STATIC_AGILITY = 0.01
_ODOMETRY_SCALE_STD = 0.01  # tighter than the filter's: with no anchor known, the odometry is what defines the metre
_ODOMETRY_DRIFT_RADPS = 0.01
_STEP_ERROR = 0.03  # metres, or radians, after one metre or radian of motion; it grows as the root
_LEAST_MOTION = 0.01


class PathTerms:
    """Adds the paths to `unknowns`. A body stays within its entry of `bobs_m` of its level, a height of its own."""

    def __init__(self, walk: Walk, poses: Array, bobs_m: Array, unknowns: Unknowns, *, free_levels: bool) -> None:
        self._walk, self._bobs_m = walk, bobs_m[walk.knot_bodies]
        count = len(walk.bodies)
        known_m = np.array([np.nan if body.height_m is None else body.height_m for body in walk.bodies])
        levels_m = [
            np.mean(poses[walk.knots_of(body), 2]) if body in walk.knot_bodies else 0.0 for body in range(count)
        ]
        free = np.isnan(known_m)
        if not free_levels and count and free.all():
            free[0] = False
        self._levels = unknowns.add(np.where(np.isnan(known_m), levels_m, known_m), free)
        moving = np.array([(True, True, np.isnan(known_m[body]), walk.has_heading(body)) for body in range(count)])
        start = poses.copy()
        start[:, 2] = np.where(np.isnan(known_m[walk.knot_bodies]), poses[:, 2], known_m[walk.knot_bodies])
        self.poses = unknowns.add(start, moving.reshape(-1, 4)[walk.knot_bodies])
        self._scales, self._drifts = unknowns.add(np.ones(count)), unknowns.add(np.zeros(count))

    def __call__(self, state: Array) -> list[Term]:
        return [
            self._smoothness(state),
            self._level(state),
            *self._odometry(state),
            prior(state, self._scales, 1.0, _ODOMETRY_SCALE_STD),
            prior(state, self._drifts, 0.0, _ODOMETRY_DRIFT_RADPS),
        ]

    def _smoothness(self, state: Array) -> Term:
        """(v[k+1] - v[k]) / (q sqrt(dt)): the velocity walks at random."""
        bodies, times_s = self._walk.knot_bodies, self._walk.knot_times_s
        first = np.flatnonzero(bodies[:-2] == bodies[2:])
        early_s, late_s = times_s[first + 1] - times_s[first], times_s[first + 2] - times_s[first + 1]
        factors = np.column_stack((1 / early_s, -1 / early_s - 1 / late_s, 1 / late_s))
        factors /= np.sqrt((early_s + late_s) / 2)[:, None]
        static = np.array([body.motion == "static" for body in self._walk.bodies], dtype=bool)[bodies[first]]
        agility = np.where(static[:, None], _STATIC_AGILITY, _AGILITY)
        slopes = (factors[:, None, :] / agility[:, :, None]).reshape(-1, 3)
        places = np.stack([self.poses[first + ahead] for ahead in range(3)], axis=-1).reshape(-1, 3)
        return Term(np.sum(slopes * state[places], axis=1), [(places, slopes)], huber)

    def _level(self, state: Array) -> Term:
        """(z - level) / bob."""
        places = np.column_stack((self.poses[:, 2], self._levels[self._walk.knot_bodies]))
        slopes = np.array((1.0, -1.0)) / self._bobs_m[:, None]
        return Term(np.sum(slopes * state[places], axis=1), [(places, slopes)], huber)

    def _odometry(self, state: Array) -> list[Term]:
        """R(yaw[k])' (p[k+1] - p[k]) - scale * move, and yaw[k+1] - yaw[k] - turn - drift * dt."""
        knots, moves_m, turns_rad = self._walk.steps
        start, end = self.poses[knots], self.poses[knots + 1]
        scales, drifts = (each[self._walk.knot_bodies[knots]] for each in (self._scales, self._drifts))
        periods_s = np.diff(self._walk.knot_times_s)[knots]
        std = _STEP_ERROR * np.sqrt(np.linalg.norm(moves_m, axis=1) + np.abs(turns_rad) + _LEAST_MOTION)
        yaws_rad, changes = state[start[:, 3]], state[end] - state[start]
        local_m = turned(changes[:, :3], -yaws_rad)
        by_yaw = np.column_stack((local_m[:, 1], -local_m[:, 0], np.zeros(len(knots))))

        def term(residuals: Array, *pairs: tuple[Indices, Array]) -> Term:
            places, slopes = (np.column_stack(each) for each in zip(*pairs, strict=True))
            return Term(residuals / std, [(places, slopes / std[:, None])], cauchy)

        terms = []
        for axis, unit in enumerate(np.eye(3)):
            along = turned(np.tile(unit, (len(knots), 1)), yaws_rad)
            slopes = (end[:, :3], along), (start[:, :3], -along), (start[:, 3], by_yaw[:, axis])
            terms.append(
                term(local_m[:, axis] - state[scales] * moves_m[:, axis], *slopes, (scales, -moves_m[:, axis]))
            )
        ones = np.ones(len(knots))
        slips_rad = changes[:, 3] - turns_rad - state[drifts] * periods_s
        return [*terms, term(slips_rad, (end[:, 3], ones), (start[:, 3], -ones), (drifts, -periods_s))]
