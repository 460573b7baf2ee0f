"""Frames that are level, as a site's and a navigation map's are: they differ by a shift and a yaw."""

import math
from typing import Any, NamedTuple

from uwbloc.measurements import ORIGIN, Vector
from uwbloc.models.rotations import wrap_angle
from uwbloc.site.model import Site


class LevelPose(NamedTuple):
    """One level frame's pose in another."""

    position_m: Vector = ORIGIN
    yaw_rad: float = 0.0

    def place(self, point_m: Vector) -> Vector:
        """A point of the inner frame, in the outer: R(yaw) p + t."""
        cos, sin = math.cos(self.yaw_rad), math.sin(self.yaw_rad)
        (x, y, z), (shift_x, shift_y, shift_z) = point_m, self.position_m
        return cos * x - sin * y + shift_x, sin * x + cos * y + shift_y, z + shift_z

    def then(self, inner: "LevelPose") -> "LevelPose":
        """A pose of the inner frame, in the outer."""
        return LevelPose(self.place(inner.position_m), wrap_angle(self.yaw_rad + inner.yaw_rad))

    def inverse(self) -> "LevelPose":
        """The outer frame's pose in the inner."""
        x, y, z = LevelPose(ORIGIN, -self.yaw_rad).place(self.position_m)
        return LevelPose((-x, -y, -z), -self.yaw_rad)

    def carry(self, record: Any) -> Any:
        """A measurement of the inner frame, in the outer: whichever of the usual fields it has."""
        turn, fields = LevelPose(ORIGIN, self.yaw_rad), dict[str, tuple[float, ...]]()
        if hasattr(record, "position_m"):
            fields["position_m"] = self.place(record.position_m)
        if hasattr(record, "velocity_mps"):
            fields["velocity_mps"] = turn.place(record.velocity_mps)
        if orientation := getattr(record, "orientation", None):
            (x, y, z, w), half = orientation, LevelPose(ORIGIN, self.yaw_rad / 2)
            (x, y, _), (w, z, _) = half.place((x, y, 0.0)), half.place((w, z, 0.0))
            fields["orientation"] = x, y, z, w
        if covariance_m2 := getattr(record, "covariance_m2", None):
            xx, xy, yy = covariance_m2  # its part that is not round turns twice as fast
            half_gap, xy, _ = LevelPose(ORIGIN, 2 * self.yaw_rad).place(((xx - yy) / 2, xy, 0.0))
            fields["covariance_m2"] = (xx + yy) / 2 + half_gap, xy, (xx + yy) / 2 - half_gap
        return record._replace(**fields)


def site_in_map(site: Site) -> LevelPose:
    """A site that has no `map` is its own."""
    return LevelPose(site.in_map.position_m, site.in_map.yaw_rad) if site.in_map else LevelPose()
