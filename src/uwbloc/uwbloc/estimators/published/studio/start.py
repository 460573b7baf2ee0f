"""A tag's first position: linear least squares on the smallest of its first five ranges to each anchor."""

import math
from typing import NamedTuple

import numpy as np

from uwbloc.kernels import Array
from uwbloc.measurements import NS_PER_S
from uwbloc.solvers.multilateration import linear_least_squares

_RANGES_PER_ANCHOR = 5
_LONGEST_WAIT_NS = NS_PER_S  # a slow tag has moved on before it has five
_OLDEST_NS = 2 * NS_PER_S
_FLAT = 0.15  # anchors whose thickness is under this share of their width leave the side to be guessed
_IN_LINE = 0.01


class Fix(NamedTuple):
    """A position, and whether it is one of two mirror images."""

    position_m: Array
    is_mirrored: bool


class Start(NamedTuple):
    """The first ranges of a tag: for each anchor, their stamps and distances. A reflection is never the smallest."""

    ranges: dict[str, tuple[tuple[int, float], ...]]

    def including(self, stamp_ns: int, anchors: tuple[str, ...], distances_m: list[float]) -> "Start":
        """With one more epoch, and without what is too old to tell where the tag is."""
        ranges = {name: tuple(r for r in kept if stamp_ns - r[0] <= _OLDEST_NS) for name, kept in self.ranges.items()}
        for name, distance_m in zip(anchors, distances_m, strict=True):
            ranges[name] = (*ranges.get(name, ()), (stamp_ns, distance_m))[-_RANGES_PER_ANCHOR:]
        return Start({name: kept for name, kept in ranges.items() if kept})

    def is_complete(self, stamp_ns: int) -> bool:
        """Whether an anchor has answered five times, or there is no more time to wait for that."""
        return any(
            len(kept) >= _RANGES_PER_ANCHOR or stamp_ns - kept[0][0] >= _LONGEST_WAIT_NS
            for kept in self.ranges.values()
        )

    def solve(self, anchors_m: Array, height_m: float | None, side: float) -> Fix | None:
        """`anchors_m` are those of `ranges`. With flat anchors, `side` is -1 for below them and 1 for above."""
        distances_m = np.array([min(distance_m for _, distance_m in kept) for kept in self.ranges.values()])
        if len(distances_m) < 3:
            return None
        if height_m is not None:
            across_m = np.sqrt(np.maximum(distances_m**2 - (anchors_m[:, 2] - height_m) ** 2, 0.0))
            widths = np.linalg.svd(anchors_m[:, :2] - anchors_m[:, :2].mean(axis=0), compute_uv=False)
            if widths[1] <= _IN_LINE * widths[0]:
                return None
            return Fix(np.append(linear_least_squares(anchors_m[:, :2], across_m), height_m), is_mirrored=False)
        centre_m = anchors_m.mean(axis=0)
        _, widths, axes = np.linalg.svd(anchors_m - centre_m, full_matrices=False)
        if widths[1] <= _IN_LINE * widths[0]:
            return None
        if widths[2] > _FLAT * widths[0]:
            return Fix(linear_least_squares(anchors_m, distances_m), is_mirrored=False)
        return Fix(centre_m + _off_the_plane(anchors_m - centre_m, distances_m, axes, side), is_mirrored=True)


def _off_the_plane(anchors_m: Array, distances_m: Array, axes: Array, side: float) -> Array:
    """Least squares in the anchors' plane, and Pythagoras across it, where the linear equations say nothing."""
    in_plane_m = anchors_m @ axes[:2].T
    foot_m = linear_least_squares(in_plane_m, distances_m)
    depth_m2 = float(np.mean(distances_m**2 - np.sum((in_plane_m - foot_m) ** 2, axis=1)))
    depth_m = math.sqrt(max(depth_m2, 0.1**2))  # in the plane itself, no range could pull a filter out of it
    position_m: Array = foot_m @ axes[:2] + math.copysign(depth_m, side * axes[2, 2]) * axes[2]
    return position_m
