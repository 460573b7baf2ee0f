"""Distance, speed, acceleration and laps of one body, on the floor plan. Give it a smoothed track."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d

from uwbloc.estimates import Status
from uwbloc.kernels import Array, Indices, Mask
from uwbloc.measurements import NS_PER_S
from uwbloc.outputs.tracks import Track, Trajectory
from uwbloc.site.model import Point

STEP_S = 0.1
STRIDE_S = 0.5  # a path is measured in steps this long, so that neither noise nor the sway of a stride adds to it
_SHORTEST_STEP_M = 0.1
_CLEAR_OF_LINE_M = 0.3
_WORST_STD_M = 3.0


@dataclass(frozen=True)
class Movement:
    """A body's motion every `STEP_S` while it was followed."""

    stamps_ns: Indices
    positions_m: Array
    speeds_mps: Array
    accelerations_mps2: Array  # along the path: negative when slowing down


class Lap(NamedTuple):
    """From one crossing of a line to the next in the same direction."""

    start_ns: int
    end_ns: int
    distance_m: float

    @property
    def time_s(self) -> float:
        return (self.end_ns - self.start_ns) / NS_PER_S


def _followed(path: Trajectory) -> Mask:
    """Which rows count. The jump from a mere guess to the next fix would be anybody's top speed."""
    if not isinstance(path, Track):
        return np.ones(len(path.stamps_ns), bool)
    vague = path.covariances[:, 0, 0] + path.covariances[:, 1, 1] > _WORST_STD_M**2
    followed: Mask = ~(path.has_status(Status.LOST) | vague)
    return followed


def stretches(path: Trajectory) -> list[Trajectory]:
    """The parts of a path in which the body was followed without a break."""
    known = _followed(path)
    breaks = np.flatnonzero(path.gaps() | ~known[1:] | ~known[:-1]) + 1
    parts = np.split(np.arange(len(known)), breaks)
    return [Trajectory(path.body, path.stamps_ns[rows], path.positions_m[rows]) for rows in parts if len(rows) > 1]


def distance_m(path: Trajectory, start_ns: int | None = None, end_ns: int | None = None) -> float:
    """The length of the path, or of a part of it."""
    total_m = 0.0
    for part in stretches(path):
        first_ns, last_ns = int(part.stamps_ns[0]), int(part.stamps_ns[-1])
        first_ns = first_ns if start_ns is None else max(first_ns, start_ns)
        last_ns = last_ns if end_ns is None else min(last_ns, end_ns)
        if first_ns < last_ns:
            total_m += _length_m(part.at(np.append(_every(STRIDE_S, first_ns, last_ns), last_ns))[:, :2])
    return total_m


def _length_m(points_m: Array) -> float:
    """Steps too short to tell from noise are joined to one another, so that standing still covers no distance."""
    points = points_m.tolist()
    total_m, counted = 0.0, points[0]
    for point, following in pairwise(points[1:]):
        if max(math.dist(counted, point), math.dist(point, following)) >= _SHORTEST_STEP_M:
            total_m, counted = total_m + math.dist(counted, point), point
    return total_m + math.dist(counted, points[-1])


def _every(step_s: float, first_ns: int, last_ns: int) -> Indices:
    step_ns = round(step_s * NS_PER_S)
    return first_ns + step_ns * np.arange((last_ns - first_ns) // step_ns + 1, dtype=np.int64)


def movement_of(path: Trajectory) -> Movement:
    """Speed and acceleration are each a mean over `STRIDE_S`."""
    parts = [(np.empty(0, np.int64), np.empty((0, 2)), np.empty(0), np.empty(0))]
    window = round(STRIDE_S / STEP_S)
    for part in stretches(path):
        stamps_ns = _every(STEP_S, int(part.stamps_ns[0]), int(part.stamps_ns[-1]))
        if len(stamps_ns) >= window:
            positions_m = part.at(stamps_ns)[:, :2]
            velocities_mps = uniform_filter1d(np.gradient(positions_m, STEP_S, axis=0), window, axis=0)
            speeds_mps = np.linalg.norm(velocities_mps, axis=1)
            parts.append(
                (stamps_ns, positions_m, speeds_mps, uniform_filter1d(np.gradient(speeds_mps, STEP_S), window))
            )
    return Movement(*map(np.concatenate, zip(*parts, strict=True)))


def laps_of(path: Trajectory, line_m: tuple[Point, Point]) -> list[Lap]:
    """The laps in the direction that the line was crossed in most often, or else first."""
    found = crossings(path, line_m)
    forward = sum(direction for _, direction in found) or (found[0][1] if found else 0)
    stamps_ns: list[int] = []
    backward = False
    for stamp_ns, direction in found:
        # Who goes back over the line and straight forward again has run no lap, unless the run is a shuttle.
        if direction * forward > 0 and not (backward and abs(forward) > 1):
            stamps_ns.append(stamp_ns)
        backward = direction * forward < 0 and bool(stamps_ns)
    return [Lap(start, end, distance_m(path, start, end)) for start, end in pairwise(stamps_ns)]


def crossings(path: Trajectory, line_m: tuple[Point, Point]) -> list[tuple[int, int]]:
    """When the path passed between the line's ends, and to which side (1 or -1). Hovering on it counts once."""
    rows = _followed(path)
    stamps_ns, (start, end) = path.stamps_ns[rows], (complex(*point) for point in line_m)
    local = (path.positions_m[rows, :2] @ (1, 1j) - start) / (end - start)  # the line runs from 0 to 1
    found = []
    for row, share, side in _passes(local.imag * abs(end - start)):
        if 0 <= (local[row] + share * (local[row + 1] - local[row])).real <= 1:
            found.append((int(stamps_ns[row]) + round(share * int(stamps_ns[row + 1] - stamps_ns[row])), side))
    return found


def _passes(across_m: Array) -> Iterator[tuple[int, float, int]]:
    """For each change of side: the row before it, how far on to the next row it is, and the new side."""
    clear = np.flatnonzero(np.abs(across_m) > _CLEAR_OF_LINE_M)
    if not len(clear):
        return
    if clear[0]:  # a standing start on the line counts, even with the tag a little over it
        side = np.sign(across_m[clear[0]])
        yield _last_pass(across_m, 0, clear[0], side * max(np.percentile(side * across_m[: clear[0]], 25), 0.0))
    clear = np.append(clear, len(across_m) - 1)  # as does a finish just over it
    for change in np.flatnonzero(across_m[clear[:-1]] * across_m[clear[1:]] < 0):
        yield _last_pass(across_m, clear[change], clear[change + 1], 0.0)


def _last_pass(across_m: Array, first: int, last: int, level_m: float) -> tuple[int, float, int]:
    side = int(np.sign(across_m[last]))
    row = first + int(np.flatnonzero(side * (across_m[first:last] - level_m) <= 0)[-1])
    return row, float((level_m - across_m[row]) / (across_m[row + 1] - across_m[row])), side
