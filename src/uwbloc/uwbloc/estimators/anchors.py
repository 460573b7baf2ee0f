"""Where the anchors are: fixed by the site file, reported by a device, or riding on a body, as its tags do."""

import bisect
import math
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from uwbloc.estimates import Estimate, Status
from uwbloc.kernels import Array
from uwbloc.measurements import NS_PER_S, Vector
from uwbloc.models.error_grids import Lookup, in_use
from uwbloc.models.rotations import wrap_angle, yaw_of, yaw_rotation
from uwbloc.site.model import Body, Site

MAX_ANCHORS = 4096
_CARRIER_HISTORY_NS = 2 * NS_PER_S  # longer than a measurement may be late
_MAX_EXTRAPOLATION_NS = NS_PER_S // 2
_SHORTEST_BASE_NS = NS_PER_S // 50  # two poses that are closer in time than this give no usable rate
_TRACKED_FOR_NS = 3 * NS_PER_S // 2  # a slow radio gives a pose a second
_UNSEEN_SPEED_MPS = 1.0  # of a carrier, since its last pose


class _Pose(NamedTuple):
    stamp_ns: int
    position_m: Array
    yaw_rad: float
    root: Array | None  # of the covariance of those two; None if they are exact
    is_tracked: bool


class _Mounts(dict[str, Vector]):
    """An anchor that has been removed keeps its place, for the filters that heard it a moment ago."""

    former: Mapping[str, Vector] = {}

    def __missing__(self, name: str) -> Vector:
        return self.former[name]


class Anchors:
    """The anchors of a site, shared by all its estimators."""

    def __init__(self, site: Site) -> None:
        self.site = Site()
        self.mounts_m = _Mounts()  # in the site or the carrier
        self.carriers: dict[str, str] = {}
        self._carrier_paths: dict[str, list[_Pose]] = {}
        self.peers: set[str] = set()  # the bodies whose tags range to each other
        # The body and the mount of all that rides: those anchors, and the tags that others range to.
        self.riders: dict[str, tuple[str, Vector]] = {}
        self.take_site(site)

    def take_site(self, site: Site) -> None:
        """Go on with an edited site. What devices have reported stays. A shallow copy from before keeps the old one."""
        old_m, old_carriers = self.mounts_m, self.carriers
        reported_m = {n: at_m for n, at_m in old_m.items() if n not in self.site.anchors and n not in old_carriers}
        self.site = site
        self.carriers = {name: body.name for body in site.bodies.values() for name in body.anchors}
        riding_m = {name: site.bodies[body].anchors[name].position_m for name, body in self.carriers.items()}
        self.mounts_m = _Mounts(reported_m | {name: each.position_m for name, each in site.anchors.items()} | riding_m)
        self.mounts_m.former = {**old_m.former, **old_m}
        self.errors = Lookup(in_use(site.errors, self.mounts_m)) if site.errors else None
        self.riders = {
            name: each for name, each in self.riders.items() if name not in old_carriers and name not in self
        }
        self.riders |= {name: (body, riding_m[name]) for name, body in self.carriers.items()}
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

    def adopt(self, tag: str, body: Body) -> None:
        """Let a body's tag serve others as an anchor."""
        self.riders[tag] = body.name, body.tags[tag].position_m

    def move_carrier(self, body: Body, estimate: Estimate, *, exact: bool = False) -> None:
        """Note where a body that something rides on was. While its heading is unknown, the site file's guess serves."""
        path, stamp_ns, root = self._carrier_paths.setdefault(body.name, []), estimate.stamp_ns, None
        if path and stamp_ns < path[-1].stamp_ns - _CARRIER_HISTORY_NS // 4:  # its clock has jumped back
            path.clear()
        if path and stamp_ns - path[-1].stamp_ns < _SHORTEST_BASE_NS:
            return
        if not exact:
            root = np.diag((0.0, 0.0, 0.0, math.sqrt(estimate.yaw_variance) if estimate.orientation else 0.0))
            arm_m = max(math.hypot(*each.position_m[:2]) for each in (*body.tags.values(), *body.anchors.values()))
            turning = (not estimate.orientation) * arm_m**2 * np.diag((1.0, 1.0, 0.0))
            variances, axes = np.linalg.eigh(estimate.position_covariance + turning)
            root[:3, :3] = axes * np.sqrt(np.abs(variances)) @ axes.T  # the symmetric one changes smoothly
        yaw_rad = yaw_of(estimate.orientation) if estimate.orientation else body.yaw_rad or 0.0
        path.append(_Pose(stamp_ns, estimate.position_m, yaw_rad, root, exact or estimate.status is Status.TRACKING))
        while len(path) > 2 and path[1][0] < stamp_ns - _CARRIER_HISTORY_NS:
            del path[0]

    def doubtful_carrier(self, name: str) -> str | None:
        """The body that an anchor rides on, unless its pose is exact."""
        body = self.riders[name][0] if name in self.riders else None
        return body if (path := self._carrier_paths.get(body or "")) and path[-1].root is not None else None

    def is_tracked(self, name: str, stamp_ns: int) -> bool:
        """Whether an anchor's position is given, or rests on fresh measurements."""
        if not (body := self.doubtful_carrier(name)):
            return True
        pose = self._carrier_paths[body][-1]
        return pose.is_tracked and stamp_ns - pose.stamp_ns < _TRACKED_FOR_NS

    def doubt(self, name: str, stamp_ns: int) -> Array:
        """(3, 4): the shift of an anchor with a `doubtful_carrier`, by that body's errors of unit variance."""
        body, mount_m = self.riders[name]
        pose = self._carrier_paths[body][-1]
        assert pose.root is not None
        x, y, _ = yaw_rotation(pose.yaw_rad) @ mount_m
        unseen_m = _UNSEEN_SPEED_MPS * max(stamp_ns - pose.stamp_ns - _MAX_EXTRAPOLATION_NS, 0) / NS_PER_S
        root = pose.root + np.diag((unseen_m, unseen_m, 0.0, 0.0))
        shift: Array = np.column_stack((np.eye(3), (-y, x, 0.0))) @ root
        return shift

    def forget_carriers(self) -> None:
        """Put every carrier back at the site's origin."""
        self._carrier_paths.clear()

    def carrier_pose(self, body: str | None, stamp_ns: int) -> tuple[Array, Array]:
        """The rotation and position of a carrier, taken as level. One that has no pose stands at the site's origin."""
        path = self._carrier_paths.get(body or "")
        if not path:
            return np.eye(3), np.zeros(3)
        after = min(max(bisect.bisect(path, stamp_ns, key=lambda pose: pose[0]), 1), len(path) - 1)
        (start_ns, start_m, start_yaw), (end_ns, end_m, end_yaw) = path[max(after - 1, 0)][:3], path[after][:3]
        stamp_ns = min(max(stamp_ns, start_ns), end_ns + _MAX_EXTRAPOLATION_NS)
        share = (stamp_ns - start_ns) / max(end_ns - start_ns, 1)
        return yaw_rotation(start_yaw + share * wrap_angle(end_yaw - start_yaw)), start_m + share * (end_m - start_m)

    def position(self, name: str, stamp_ns: int) -> Vector:
        """One anchor's position in the site frame at that time."""
        if name not in self.riders:
            return self.mounts_m[name]
        x, y, z = self.positions((name,), stamp_ns)[0].tolist()
        return x, y, z

    def positions(self, names: Iterable[str], stamp_ns: int) -> Array:
        """The anchors' positions in the site frame at that time, a row each."""
        names = tuple(names)
        if not self._carrier_paths and len(self.riders) == len(self.carriers):
            if names != self._recent[0]:
                self._recent = names, np.array([self.mounts_m[name] for name in names], dtype=float).reshape(-1, 3)
            return self._recent[1].copy()
        mounts = [self.riders.get(name) or (None, self.mounts_m[name]) for name in names]
        poses = {body: self.carrier_pose(body, stamp_ns) for body in {body for body, _ in mounts}}
        rows = [poses[body][0] @ mount_m + poses[body][1] for body, mount_m in mounts]
        return np.array(rows).reshape(-1, 3)
