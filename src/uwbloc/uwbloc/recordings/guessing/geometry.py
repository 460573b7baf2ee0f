"""Whether ranges, read in some way, meet at a point."""

import math
from collections.abc import Iterable, Mapping
from statistics import median

import numpy as np

from uwbloc.kernels import Array
from uwbloc.measurements import Vector

_ROUNDS, _STEPS, _MOST_ANCHORS = 9, 15, 16
SHORTEST_M = 0.2  # the median of a run's ranges
_TOLERANCE_M, _TOLERANCE_SHARE = 0.3, 0.05  # for offsets and blocked links; the share is of the anchors' spread
_LEAST_HEADROOM_M = 10.0
_STARTS = np.array([(0, 0, 0.2), (0, 0, -0.2), (1, 1, 0.1), (1, -1, -0.1), (-1, 1, -0.1), (-1, -1, 0.1)])


def rounds_of(links: Iterable[tuple[str, str, float]], anchors: Mapping[str, Vector]) -> list[tuple[Array, Array]]:
    """From tags, anchors and ranges in time order, a few sets of anchors' positions and ranges that are of one time."""
    rounds: list[dict[str, float]] = []
    open_rounds: dict[str, dict[str, float]] = {}
    for tag, anchor, distance in links:
        if anchor in anchors:
            if tag not in open_rounds or anchor in open_rounds[tag] or len(open_rounds[tag]) == _MOST_ANCHORS:
                rounds.append({})
                open_rounds[tag] = rounds[-1]
            open_rounds[tag][anchor] = distance
    enough = min(max(map(len, rounds), default=0), 4)
    rounds = [each for each in rounds if len(each) >= enough]
    chosen = rounds[:: math.ceil(len(rounds) / _ROUNDS) or 1]
    return [(np.array([anchors[name] for name in each]), np.array(list(each.values()))) for each in chosen]


def misfit(rounds: list[tuple[Array, Array]], scale: float, reach_m: float) -> float:
    """The usual residual of the best position, as a multiple of what a real site may leave."""
    if not rounds or not SHORTEST_M < scale * median(np.concatenate([each for _, each in rounds])) < reach_m:
        return math.inf
    return median(_misfit(anchors_m, np.minimum(scale * ranges, 1e6)) for anchors_m, ranges in rounds)


def _misfit(anchors_m: Array, ranges_m: Array) -> float:
    """Damped Gauss-Newton from several starts. Far above the anchors any equal ranges would meet, so z is bounded."""
    anchors_m = anchors_m - anchors_m.mean(axis=0)
    spread_m = float(np.linalg.norm(np.ptp(anchors_m, axis=0)))
    headroom_m = max(spread_m, _LEAST_HEADROOM_M)
    positions_m, least_m = _STARTS * ranges_m.mean(), math.inf
    for _ in range(_STEPS):
        positions_m[:, 2] = np.clip(positions_m[:, 2], -headroom_m, headroom_m)
        offsets_m = positions_m[:, None] - anchors_m
        distances_m = np.maximum(np.linalg.norm(offsets_m, axis=2), 1e-6)
        residuals_m, slopes = ranges_m - distances_m, offsets_m / distances_m[..., None]
        least_m = min(least_m, float(np.sqrt((residuals_m**2).mean(axis=1)).min()))
        across = slopes.transpose(0, 2, 1)
        positions_m += np.linalg.solve(across @ slopes + 0.01 * np.eye(3), across @ residuals_m[..., None])[..., 0]
    return least_m / (_TOLERANCE_M + _TOLERANCE_SHARE * spread_m)
