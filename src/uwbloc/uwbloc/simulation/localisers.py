"""A simulated body's localiser and GNSS receiver, whose errors last for seconds."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from uwbloc.kernels import Array, Mask
from uwbloc.measurements import GnssFix, LocaliserPose
from uwbloc.models.geodesy import to_earth
from uwbloc.simulation.description import FixModel, GnssModel, Lapse, Outline, PoseModel
from uwbloc.simulation.trajectory import turned
from uwbloc.simulation.world import World, during
from uwbloc.site.area import Area
from uwbloc.site.model import Datum, MapPose, Zone

_LEAST_STD = 1e-6  # no sensor may claim to be exact


class _Fixes(NamedTuple):
    """A block of what a sensor believes, in the site frame."""

    stamps_ns: list[int]
    positions_m: Array
    yaws_rad: Array
    stds_m: list[float]


def localiser_poses(world: World, body: str, model: PoseModel) -> Iterator[LocaliserPose]:
    """The poses of the localiser's mount, in the map's frame."""
    in_map, mount = world.scenario.site.in_map or MapPose(), world.body(body).pose
    yaw_noise_rad = math.radians(model.yaw_noise_deg)
    noises = (model.noise_m, model.noise_m, model.noise_m, yaw_noise_rad)
    for fixes in _fixes(world, body, "poses", model, noises):
        positions_m = turned(fixes.positions_m, in_map.yaw_rad) + in_map.position_m
        if model.planar:
            positions_m[:, 2] = 0.0
        headings = Rotation.from_rotvec(np.outer(fixes.yaws_rad + in_map.yaw_rad, (0, 0, 1)))
        orientations = (headings * Rotation.from_quat(mount.orientation)).as_quat()
        rows = zip(fixes.stamps_ns, positions_m.tolist(), orientations.tolist(), fixes.stds_m, strict=True)
        for stamp_ns, position_m, orientation, std_m in rows:
            yield LocaliserPose(
                stamp_ns, body, tuple(position_m), tuple(orientation), std_m, max(yaw_noise_rad, _LEAST_STD)
            )


def gnss_fixes(world: World, body: str, model: GnssModel, datum: Datum) -> Iterator[GnssFix]:
    """The places of the antenna on Earth."""
    noises = (model.noise_m, model.noise_m, model.vertical_ratio * model.noise_m, 0.0)
    for fixes in _fixes(world, body, "gnss", model, noises):
        for stamp_ns, position_m, std_m in zip(fixes.stamps_ns, fixes.positions_m.tolist(), fixes.stds_m, strict=True):
            yield GnssFix(stamp_ns, body, *to_earth(datum, position_m), std_m, model.vertical_ratio * std_m)


def _fixes(world: World, body: str, kind: str, model: FixModel, noises: tuple[float, ...]) -> Iterator[_Fixes]:
    """`noises` are the deviations of x, y, z and the yaw."""
    trajectory, mount = world.trajectories[body], world.body(body).sensor(kind)
    wander = _Wander(model, len(noises), world.dice(kind, body))
    lapses = [_Lapsing(each, model, world.dice(kind, body, str(n))) for n, each in enumerate(model.lapses)]
    for ticks_s, stamps_ns in world.clock(model.rate_hz):
        times_s = ticks_s + mount.time_offset_s
        true_m = trajectory.point(times_s, mount.position_m)
        poses = np.column_stack((true_m, trajectory.pose(times_s)[1])) + wander.draw(len(times_s)) * noises
        stds_m = np.full(len(times_s), model.noise_m if model.std_m is None else model.std_m)
        for lapse in lapses:
            lapse.spoil(poses, stds_m, times_s, true_m)
        if len(kept := np.flatnonzero(during(model.present_s, times_s) & _within(model.area_m, true_m))):
            stated_m = np.maximum(stds_m[kept], _LEAST_STD).tolist()
            yield _Fixes([stamps_ns[each] for each in kept], poses[kept, :3], poses[kept, 3], stated_m)


class _Lag:
    """A first-order lag, block after block: y[k] = a y[k-1] + (1 - a) x[k], with a = exp(-dt/τ)."""

    def __init__(self, time_constant_s: float, rate_hz: float, start: Array) -> None:
        self.kept = math.exp(-1 / (rate_hz * time_constant_s)) if time_constant_s else 0.0
        self._state = start

    def follow(self, values: Array) -> Array:
        followed = (1 - self.kept) * values
        for row in followed:  # scipy.signal would add a second to every start, to be imported
            row += self.kept * self._state  # noqa: PLW2901
            self._state = row
        return followed


class _Wander:
    """Gauss-Markov errors with a deviation of one."""

    def __init__(self, model: FixModel, axes: int, dice: np.random.Generator) -> None:
        self._dice, self._axes = dice, axes
        self._lag = _Lag(model.correlation_time_s, model.rate_hz, dice.normal(size=axes))

    def draw(self, count: int) -> Array:
        push = math.sqrt((1 + self._lag.kept) / (1 - self._lag.kept))
        return self._lag.follow(self._dice.normal(0.0, push, (count, self._axes)))


class _Lapsing:
    """A lapse as it comes and goes."""

    def __init__(self, lapse: Lapse, model: FixModel, dice: np.random.Generator) -> None:
        self._lapse = lapse
        self._wander = _Wander(model, 3, dice)
        self._onset = _Lag(lapse.onset_s, model.rate_hz, np.zeros(1))

    def spoil(self, poses: Array, stds_m: Array, times_s: Array, true_m: Array) -> None:
        lapse = self._lapse
        holds = during(lapse.present_s, times_s) & _within(lapse.area_m, true_m)
        shares = self._onset.follow(holds[:, None].astype(float))
        poses[:, :3] += shares * (self._wander.draw(len(times_s)) * lapse.slide_m + lapse.by_m)
        poses[:, 3:] += shares * math.radians(lapse.turn_deg)
        if lapse.std_m is not None:
            stds_m[holds] = lapse.std_m


def _within(area_m: Outline | None, points_m: Array) -> Mask:
    return np.full(len(points_m), True) if area_m is None else Area(Zone(area_m)).contains(*points_m.T[:2])
