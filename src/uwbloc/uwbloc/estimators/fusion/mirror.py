"""Anchors in one plane cannot tell a position from its mirror image.

With a known height, so it is with anchors that stand in one line as seen from above: their plane is upright.
"""

import math
from typing import NamedTuple

import numpy as np

from uwbloc.estimators.fusion import layout as at
from uwbloc.estimators.fusion import parameters as p
from uwbloc.estimators.fusion.state import State
from uwbloc.kernels import Array
from uwbloc.models.rotations import yaw_rotation


class Plane(NamedTuple):
    """Its normal does not point down."""

    point_m: Array
    normal: Array

    @classmethod
    def through(cls, anchors_m: Array, *, height_known: bool) -> "Plane | None":
        """The plane that the anchors are in, if there is just one."""
        axes = 2 if height_known else 3
        if len(anchors_m) < axes:
            return None
        centre_m, normal = anchors_m.mean(axis=0), np.zeros(3)
        _, extents, directions = np.linalg.svd((anchors_m - centre_m)[:, :axes], full_matrices=False)
        normal[:axes] = directions[-1] * math.copysign(1, directions[-1, -1])
        return cls(centre_m, normal) if extents[-1] <= p.FLAT_RATIO * extents[0] else None

    @property
    def is_level(self) -> bool:
        """Whether it has a below and an above."""
        return bool(self.normal[2] >= p.LEVEL_COSINE)

    def clearance_m(self, position_m: Array) -> float:
        """The distance from it, positive where the normal points."""
        return float((position_m - self.point_m) @ self.normal)

    def image_m(self, position_m: Array) -> Array:
        """The mirror image."""
        return position_m - 2 * self.clearance_m(position_m) * self.normal

    def is_near(self, state: State) -> bool:
        """Whether the body could be passing through it."""
        std_m = math.sqrt(abs(self.normal @ state.covariance[at.POSITION, at.POSITION] @ self.normal))
        return abs(self.clearance_m(state.mean[at.POSITION])) < p.LEAST_CLEARANCE_M + p.CLEARANCE_STDS * std_m

    def fold(self, state: State) -> bool:
        """Give a state that straddles the plane widely the moments of a folded normal, and say if it did.

        In the plane the Jacobian across it is zero, so such a state would never learn how far from it the body is.
        """
        cross, clearance_m = self.normal @ state.covariance[at.POSITION], self.clearance_m(state.mean[at.POSITION])
        variance = float(cross[at.POSITION] @ self.normal)
        if variance < max(p.WIDEST_STRADDLE_M, abs(clearance_m)) ** 2:
            return False
        ratio = clearance_m / math.sqrt(2 * variance)
        folded_m = math.sqrt(2 * variance / math.pi) * math.exp(-(ratio**2)) + clearance_m * math.erf(ratio)
        state.mean += (math.copysign(folded_m, clearance_m) - clearance_m) / variance * cross
        state.covariance -= (folded_m**2 - clearance_m**2) / variance**2 * np.outer(cross, cross)
        return True

    def reflect(self, state: State) -> None:
        """Make a state its own mirror image, which has come by the mirror image of its path."""
        reflection, jacobian = np.eye(3) - 2 * np.outer(self.normal, self.normal), np.eye(at.KINEMATIC, at.DRIVEN)
        jacobian[at.POSITION, at.POSITION] = jacobian[at.VELOCITY, at.VELOCITY] = reflection
        jacobian[at.TRAVEL, at.TRAVEL] = reflection
        rotation, mean = state.rotation, state.mean.copy()
        if state.oriented and not self.is_level:
            jacobian[at.YAW, at.YAW] = -1.0
            along_rad = math.atan2(self.normal[1], self.normal[0]) + math.pi / 2
            rotation = yaw_rotation(2 * (along_rad - state.yaw_rad + mean[at.YAW])) @ rotation
        mean[: at.KINEMATIC] = jacobian @ mean[: at.DRIVEN]
        mean[at.POSITION] = self.image_m(state.mean[at.POSITION])
        state.transform(mean, jacobian)
        state.breaks += 1
        state.rotation = state.history["held_rotation"] = rotation
        state.history["held_m"] = self.image_m(state.history["held_m"])
