"""The emulated tag's radio and location engine: which anchors it picks, and the position that it works out."""

import re
from collections import deque
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from uwbloc.errors import InputError
from uwbloc.kernels import Array
from uwbloc.measurements import ORIGIN, RangeEpoch, Vector

_MAX_ANCHORS = 4
_MAX_RANGE_M = 1000.0
_WORST_RESIDUAL_M = 0.5


class Round(NamedTuple):
    """One ranging round. Without a fix, the position is None."""

    rows: tuple[tuple[str, Vector, float], ...]  # an anchor's id, its position, and the range
    position_m: Vector | None = None
    quality: int = 0


def check_id(name: str) -> str:
    """Refuse an id that no DWM1001 could have."""
    if not re.fullmatch("[0-9A-F]{4}", name):
        raise InputError(f"'{name}' cannot be a DWM1001: its id must be four upper-case hex digits, such as 0C0A")
    return name


class LocationEngine:
    """Ranges to the four nearest anchors, and averages its last three solutions."""

    def __init__(self, anchors_m: Mapping[str, Vector]) -> None:
        self._anchors_m = anchors_m
        self._solutions_m: deque[Array] = deque(maxlen=3)

    def locate(self, epoch: RangeEpoch) -> Round:
        """An anchor that was given no position is at the origin, as it leaves the factory."""
        heard = [each for each in epoch.ranges if abs(each.distance_m) < _MAX_RANGE_M]
        nearest = sorted(heard, key=lambda each: each.distance_m)[:_MAX_ANCHORS]
        rows = tuple((check_id(r.anchor), self._anchors_m.get(r.anchor, ORIGIN), r.distance_m) for r in nearest)
        if len({row[1] for row in rows}) < 3:
            return Round(rows)
        anchors_m, distances_m = np.array([row[1] for row in rows]), np.array([row[2] for row in rows])
        below_m = anchors_m.mean(axis=0) - (0.0, 0.0, 1.0)
        fit = least_squares(
            lambda p: np.linalg.norm(anchors_m - p, axis=1) - distances_m, below_m, method="lm", max_nfev=60
        )
        self._solutions_m.append(fit.x)
        x, y, z = np.mean(self._solutions_m, axis=0).tolist()
        quality = 50 if len(rows) == 3 else round(100 * max(0.0, 1 - float(np.abs(fit.fun).max()) / _WORST_RESIDUAL_M))
        return Round(rows, (x, y, z), quality)
