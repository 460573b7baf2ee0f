"""Telling rest from motion. To an IMU, gliding at a steady velocity feels the same as rest."""

import numpy as np

from uwbloc.kernels import Array
from uwbloc.measurements import GRAVITY_MPS2, NS_PER_S

_QUIET_S = 0.4
_SCATTER_MPS2 = 0.15
_RATE_RADPS = 0.08
_GRAVITY_TOLERANCE_MPS2 = 0.8
_TRAIL_NS = 3 * NS_PER_S // 2
_TRAIL_STEP_NS = NS_PER_S // 5
_MOVED = 9.2  # χ² of two values, at 99%
_POSITION_FLOOR_M = 0.05


class Quiet:
    """Watches the latest samples: rows of step, force and rate."""

    def __init__(self) -> None:
        self.recent = np.zeros((0, 7))

    def lasts_through(self, batch: Array) -> bool:
        """Whether the force has been steady and that of gravity, and the rate small, for long enough."""
        recent = np.vstack((self.recent, batch))
        ages_s = np.cumsum(recent[::-1, 0])[::-1]
        self.recent = recent = recent[ages_s - recent[:, 0] < _QUIET_S]
        return bool(
            ages_s[0] >= _QUIET_S
            and np.sqrt(recent[:, 1:4].var(axis=0).sum()) < _SCATTER_MPS2
            and abs(np.linalg.norm(recent[:, 1:4].mean(axis=0)) - GRAVITY_MPS2) < _GRAVITY_TOLERANCE_MPS2
            and np.sqrt(np.mean(recent[:, 4:] ** 2, axis=0).sum()) < _RATE_RADPS
        )


class Trail:
    """The radio's latest positions, which can show that a quiet body is moving."""

    def __init__(self) -> None:
        self._points: list[tuple[int, Array, Array]] = []

    def add(self, stamp_ns: int, position_m: Array, covariance: Array) -> None:
        if not self._points or abs(stamp_ns - self._points[-1][0]) >= _TRAIL_STEP_NS:
            self._points = [each for each in self._points if 0 < stamp_ns - each[0] <= _TRAIL_NS]
            self._points.append((stamp_ns, position_m[:2], covariance[:2, :2] + _POSITION_FLOOR_M**2 * np.eye(2)))

    def shows_motion(self, stamp_ns: int) -> bool:
        if not self._points or stamp_ns - self._points[-1][0] > _TRAIL_NS:
            return False
        (_, first_m, first_covariance), (_, last_m, last_covariance) = self._points[0], self._points[-1]
        moved_m = last_m - first_m
        return bool(moved_m @ np.linalg.solve(first_covariance + last_covariance, moved_m) > _MOVED)
