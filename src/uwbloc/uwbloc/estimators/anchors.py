"""Where the anchors are: fixed by the site file, reported by a device, or riding on a body."""

import bisect
from collections.abc import Iterable

import numpy as np

from uwbloc.kernels import Array
from uwbloc.measurements import NS_PER_S, Vector
from uwbloc.models.error_grids import Lookup, in_use
from uwbloc.models.rotations import wrap_angle, yaw_rotation
from uwbloc.site.model import Site

MAX_ANCHORS = 4096
_CARRIER_HISTORY_NS = 2 * NS_PER_S  # longer than a measurement may be late
_MAX_EXTRAPOLATION_NS = NS_PER_S // 2
_SHORTEST_BASE_NS = NS_PER_S // 50  # two poses that are closer in time than this give no usable rate


class Anchors:
    """The anchors of a site, shared by all its estimators."""

    def __init__(self, site: Site) -> None:
        self.site = site
        self.mounts_m = {name: anchor.position_m for name, anchor in site.anchors.items()}  # in the site or the carrier
        self.carriers = {name: body.name for body in site.bodies.values() for name in body.anchors}
        self.mounts_m |= {name: site.bodies[body].anchors[name].position_m for name, body in self.carriers.items()}
        self.errors = Lookup(in_use(site.errors, self.mounts_m)) if site.errors else None
        self._carrier_paths: dict[str, list[tuple[int, Array, float]]] = {}
        self._recent: tuple[tuple[str, ...], Array] = (), np.empty((0, 3))  # a tag mostly hears the same anchors again

    def __contains__(self, name: object) -> bool:
        return name in self.mounts_m

    def __deepcopy__(self, memo: object) -> "Anchors":
        return self  # a copy of an estimator lives on the same site

    def report(self, name: str, position_m: Vector) -> bool:
        """Take a device's word for an anchor that the site file does not place. False if there is no room for it."""
        if name not in self and len(self.mounts_m) >= MAX_ANCHORS:
            return False
        if name not in self.site.anchors and name not in self.carriers:
            self.mounts_m[name] = position_m
            self._recent = (), np.empty((0, 3))
        return True

    def move_carrier(self, body: str, stamp_ns: int, position_m: Array, yaw_rad: float) -> None:
        """Note where a body that carries anchors was."""
        path = self._carrier_paths.setdefault(body, [])
        if path and stamp_ns < path[-1][0]:  # its clock has jumped back
            path.clear()
        if not path or stamp_ns - path[-1][0] >= _SHORTEST_BASE_NS:
            path.append((stamp_ns, position_m, yaw_rad))
        while len(path) > 2 and path[1][0] < stamp_ns - _CARRIER_HISTORY_NS:
            del path[0]

    def forget_carriers(self) -> None:
        """Put every carrier back at the site's origin."""
        self._carrier_paths.clear()

    def carrier_pose(self, body: str | None, stamp_ns: int) -> tuple[Array, Array]:
        """The rotation and position of a carrier, taken as level. One that has no pose stands at the site's origin."""
        path = self._carrier_paths.get(body or "")
        if not path:
            return np.eye(3), np.zeros(3)
        after = min(max(bisect.bisect(path, stamp_ns, key=lambda pose: pose[0]), 1), len(path) - 1)
        (start_ns, start_m, start_yaw), (end_ns, end_m, end_yaw) = path[max(after - 1, 0)], path[after]
        stamp_ns = min(max(stamp_ns, start_ns), end_ns + _MAX_EXTRAPOLATION_NS)
        share = (stamp_ns - start_ns) / max(end_ns - start_ns, 1)
        return yaw_rotation(start_yaw + share * wrap_angle(end_yaw - start_yaw)), start_m + share * (end_m - start_m)

    def position(self, name: str, stamp_ns: int) -> Vector:
        """One anchor's position in the site frame at that time."""
        if name not in self.carriers:
            return self.mounts_m[name]
        x, y, z = self.positions((name,), stamp_ns)[0].tolist()
        return x, y, z

    def positions(self, names: Iterable[str], stamp_ns: int) -> Array:
        """The anchors' positions in the site frame at that time, a row each."""
        names = tuple(names)
        if not self._carrier_paths:
            if names != self._recent[0]:
                self._recent = names, np.array([self.mounts_m[name] for name in names], dtype=float).reshape(-1, 3)
            return self._recent[1].copy()
        carriers = [self.carriers.get(name) for name in names]
        poses = {body: self.carrier_pose(body, stamp_ns) for body in set(carriers)}
        rows = [
            poses[body][0] @ self.mounts_m[name] + poses[body][1] for name, body in zip(names, carriers, strict=True)
        ]
        return np.array(rows).reshape(-1, 3)
