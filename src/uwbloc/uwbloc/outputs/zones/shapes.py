"""The geometry of a zone, in its own frame."""

import math
from functools import cached_property

import numpy as np
from shapely.geometry import LineString, Point, Polygon
from shapely.prepared import prep

from uwbloc.kernels import Array
from uwbloc.site.model import Zone

_DISC_CORNERS = 32


class Shape:
    """A polygon less its holes."""

    def __init__(self, polygon: Polygon) -> None:
        self.polygon = polygon
        self._prepared = prep(polygon)
        self.rings_m = [np.array(ring.coords) for ring in (polygon.exterior, *polygon.interiors)]  # each is closed
        self._starts_m = np.vstack([ring[:-1] for ring in self.rings_m])
        self._edges_m = np.vstack([np.diff(ring, axis=0) for ring in self.rings_m])
        self._squared_lengths = np.maximum(np.sum(self._edges_m**2, axis=1), 1e-18)
        self._bounds_m: tuple[float, float, float, float] = polygon.bounds

    @classmethod
    def of(cls, zone: Zone) -> "Shape":
        """A zone of the site file."""
        return cls(Polygon(zone.outline_m, zone.holes_m))

    @classmethod
    def disc(cls, radius_m: float) -> "Shape":
        """The regular polygon round a circle about the origin."""
        return cls(Point(0, 0).buffer(radius_m / math.cos(math.pi / _DISC_CORNERS), _DISC_CORNERS // 4))

    @cached_property
    def at_any_heading(self) -> "Shape":
        """All that it could cover if it were turned about the origin."""
        return Shape.disc(float(np.linalg.norm(self._starts_m, axis=1).max()))

    def is_beyond(self, point_m: Array, distance_m: float) -> bool:
        """A quick test that may say no when the answer is yes."""
        (x, y), (left, bottom, right, top) = point_m.tolist(), self._bounds_m
        return bool(max(left - x, x - right, bottom - y, y - top) > distance_m)

    def contains(self, point_m: Array) -> bool:
        """The border counts as inside."""
        return bool(self._prepared.intersects(Point(point_m)))

    def meets(self, path_m: Array) -> bool:
        """Whether any part of a path of two or more points is inside."""
        return bool(self._prepared.intersects(LineString(path_m))) or self.contains(path_m[0])

    def approaches(self, point_m: Array, covariance: Array) -> tuple[Array, Array]:
        """For each edge, the distance d from the point, and the point's deviation sqrt(n'Pn) in that direction n."""
        offsets_m = point_m - self._starts_m
        shares = np.clip(np.sum(offsets_m * self._edges_m, axis=1) / self._squared_lengths, 0, 1)
        offsets_m -= shares[:, None] * self._edges_m
        distances_m = np.hypot(offsets_m[:, 0], offsets_m[:, 1])
        directions = offsets_m / np.maximum(distances_m, 1e-12)[:, None]
        return distances_m, np.sqrt(np.maximum(np.sum(directions @ covariance * directions, axis=1), 0))
