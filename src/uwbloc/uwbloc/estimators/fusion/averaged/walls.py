"""A tag that ranges to four anchors in one plane, such as a wall's, may report its mirror image in that plane."""

import itertools
import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from uwbloc.estimators.fusion import parameters as p
from uwbloc.estimators.fusion.mirror import Plane
from uwbloc.kernels import Array, Mask
from uwbloc.measurements import Vector

_RANGED = 4  # anchors in one round


class Wall(NamedTuple):
    """A plane of anchors near a tag."""

    plane: Plane
    share: float  # of the rounds, in which the tag ranges to that plane alone
    reach_m: float  # the RMS distance of its anchors from their centre
    inside: float  # the sign of the clearance on the other anchors' side; 0 if they are on both

    @property
    def mirror(self) -> tuple[Array, Array]:
        """M and c, of the image M p + c."""
        return np.eye(3) - 2 * np.outer(self.plane.normal, self.plane.normal), self.plane.image_m(np.zeros(3))

    def covariance(self, position_m: Array) -> Array:
        """Of a solution's clearance d, which ranges r say little of: its error is r / d times theirs."""
        spread_m2 = p.WALL_RANGE_STD_M * math.hypot(self.reach_m, math.dist(position_m, self.plane.point_m))
        std_m = spread_m2 / max(abs(self.plane.clearance_m(position_m)), math.sqrt(spread_m2))
        return std_m**2 * np.outer(self.plane.normal, self.plane.normal)

    def is_passed(self, positions_m: Array) -> Mask:
        """Whether each is outside."""
        outside: Mask = self.inside * (positions_m - self.plane.point_m) @ self.plane.normal < 0
        return outside


def walls_near(anchors_m: list[Vector], position_m: Array, *, is_above: bool) -> tuple[Wall, ...]:
    """The likeliest first. Where all anchors are level, the inside is below them unless the tag `is_above`."""
    if len(anchors_m) < _RANGED:
        return ()
    nearest = np.argsort(((np.array(anchors_m) - position_m) ** 2).sum(axis=1))[: p.CANDIDATE_ANCHORS]
    return _walls(tuple(anchors_m[index] for index in nearest), is_above)


@lru_cache(4096)
def _walls(nearest_m: tuple[Vector, ...], is_above: bool) -> tuple[Wall, ...]:
    """A set is chosen if every nearer anchor goes unheard."""
    sets = list(itertools.combinations(range(len(nearest_m)), _RANGED))
    odds = np.array([p.UNHEARD_SHARE ** (each[-1] + 1 - _RANGED) for each in sets])
    walls: dict[tuple[bool, ...], Wall] = {}  # by which anchors are in it
    for each, share in zip(sets, odds / odds.sum(), strict=True):
        if not (plane := _plane(tuple(sorted(nearest_m[index] for index in each)))):
            continue
        clearances_m = (np.array(nearest_m) - plane.point_m) @ plane.normal
        off = abs(clearances_m) > p.WALL_THICKNESS_M
        sides = np.sign(clearances_m[off]) if off.any() else np.array([(1.0 if is_above else -1.0) * plane.is_level])
        reach_m = float(np.sqrt(np.var([nearest_m[index] for index in each], axis=0).sum()))
        wall = walls.get(key := tuple(off)) or Wall(plane, 0.0, reach_m, float(sides[0] * (sides == sides[0]).all()))
        walls[key] = wall._replace(share=wall.share + share)
    return tuple(sorted(walls.values(), key=lambda wall: -wall.share)[: p.MOST_WALLS])


@lru_cache(4096)
def _plane(anchors_m: tuple[Vector, ...]) -> Plane | None:
    return Plane.through(np.array(anchors_m), height_known=False)
