"""Anchors that lie in one plane, which cannot tell a position from its mirror image."""

import math
from typing import NamedTuple

import numpy as np

from uwbloc.estimators.fusion.state import POSITION, Belief, shift
from uwbloc.kernels import Array
from uwbloc.site.model import Side

_FLAT = 0.05  # the anchors' thickness over their width
_LEVEL = 0.5  # the least cosine of the plane's slope


def in_a_line(anchors_m: Array) -> bool:
    """Whether, seen from above, they are: then both sides of it fit as well."""
    if len(anchors_m) < 2:
        return False
    extents = np.linalg.svd(anchors_m[:, :2] - anchors_m[:, :2].mean(axis=0), compute_uv=False)
    return bool(extents[1] <= _FLAT / 2 * extents[0])


class Plane(NamedTuple):
    """Flat anchors, and the side of them that a body is taken to be on: where the normal points."""

    point_m: Array
    normal: Array

    @classmethod
    def through(cls, anchors_m: Array, side: Side | None) -> "Plane | None":
        """The plane of the anchors, if they have one that has a below and an above. The side is below by default."""
        if len(anchors_m) < 3:
            return None
        centre_m = anchors_m.mean(axis=0)
        _, extents, directions = np.linalg.svd(anchors_m - centre_m, full_matrices=False)
        normal = directions[2]
        if extents[2] > _FLAT * extents[0] or abs(normal[2]) < _LEVEL:
            return None
        return cls(centre_m, normal * math.copysign(1, normal[2]) * (1 if side == "above" else -1))

    @property
    def side(self) -> Side:
        return "above" if self.normal[2] > 0 else "below"

    def clearance_m(self, position_m: Array) -> float:
        """The distance from the plane; negative on the other side."""
        return float((position_m - self.point_m) @ self.normal)

    def confine(self, belief: Belief) -> None:
        """Reflect a belief that has slipped through. What is correlated with its height moves with it."""
        position = slice(POSITION, POSITION + 3)
        if (clearance_m := self.clearance_m(belief.state[position])) < 0:
            cross = self.normal @ belief.covariance[position]
            shift(belief.state, belief.covariance, cross, -2 * clearance_m / float(cross[position] @ self.normal), 0.0)
