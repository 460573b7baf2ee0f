"""The part of the floor that a body never leaves: a lane, a track or a court."""

from shapely.geometry import Polygon
from shapely.prepared import prep

from uwbloc.kernels import Array, Mask
from uwbloc.site.model import Zone

try:
    from shapely import contains_xy
except ImportError:  # Shapely 1.8
    from shapely.vectorized import contains as contains_xy

__all__ = ["Area", "contains_xy"]


class Area:
    """A zone of the site file, as a test on many points at once."""

    def __init__(self, zone: Zone, slack_m: float = 0.0) -> None:
        polygon = Polygon(zone.outline_m, zone.holes_m)
        self._polygon = prep(polygon.buffer(slack_m) if slack_m else polygon).context  # indexed, for many queries

    def contains(self, x_m: Array, y_m: Array) -> Mask:
        """Which of the points are inside."""
        inside: Mask = contains_xy(self._polygon, x_m, y_m)
        return inside
