"""Anchors that lie in one plane, which cannot tell a position from its mirror image."""

import math
from typing import NamedTuple

import numpy as np

from uwbloc.estimators.fusion import parameters as p
from uwbloc.estimators.fusion.layout import POSITION
from uwbloc.estimators.fusion.state import State
from uwbloc.kernels import Array
from uwbloc.site.model import Side


def in_a_line(anchors_m: Array) -> bool:
    """Whether, seen from above, they are: then both sides of it fit as well."""
    if len(anchors_m) < 2:
        return False
    extents = np.linalg.svd(anchors_m[:, :2] - anchors_m[:, :2].mean(axis=0), compute_uv=False)
    return bool(extents[1] <= p.FLAT_RATIO / 2 * extents[0])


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
        if extents[2] > p.FLAT_RATIO * extents[0] or abs(normal[2]) < p.LEVEL_COSINE:
            return None
        return cls(centre_m, normal * math.copysign(1, normal[2]) * (1 if side == "above" else -1))

    @property
    def side(self) -> Side:
        return "above" if self.normal[2] > 0 else "below"

    def clearance_m(self, position_m: Array) -> float:
        """The distance from the plane; negative on the other side."""
        return float((position_m - self.point_m) @ self.normal)

    def confine(self, state: State) -> None:
        """Reflect a state that has slipped through. What is correlated with its height moves with it."""
        if (clearance_m := self.clearance_m(state.mean[POSITION])) < 0:
            cross = self.normal @ state.covariance[POSITION]
            state.mean -= 2 * clearance_m / float(cross[POSITION] @ self.normal) * cross
