"""Pinning a point that only seems to move."""

import math
from collections import deque

import numpy as np

from uwbloc.kernels import Array, Indices
from uwbloc.measurements import NS_PER_S

WINDOW_S = 1.0
_LEAVING_S = 0.15  # one stray estimate is not a step
_LATELY_S = 3.0
_MOST_CHANGES = 64


class Stillness:
    """Watches some axes of a point. `pin_m` is where it stands, or None while it moves.

    It stands once the two halves of the last second agree. It moves when it has left the radius round where it has
    lately been, or when its mean over a second has gone much of the way there. The radio's own errors wander far
    more slowly than a person steps, so a slow drift is let go on for twice the radius.
    """

    def __init__(self) -> None:
        self.pin_m: Array | None = None
        self._lately_m = np.empty(0)
        self._changes: deque[tuple[int, Array | None]] = deque(maxlen=_MOST_CHANGES)

    def pin_at(self, stamp_ns: int) -> Array | None:
        """Where it stood, by what was known at that time."""
        return next((pin_m for since_ns, pin_m in reversed(self._changes) if since_ns <= stamp_ns), None)

    def update(self, stamps_ns: Indices, positions_m: Array, radius_m: float) -> None:
        """Take the history, each time that it has grown."""
        if len(stamps_ns) == 1:
            self._changes.clear()
            self.pin_m = None
        before = self.pin_m
        self._update(stamps_ns, positions_m, radius_m)
        if self.pin_m is not before:
            self._changes.append((int(stamps_ns[-1]), self.pin_m))

    def _update(self, stamps_ns: Indices, positions_m: Array, radius_m: float) -> None:
        ages_s = (stamps_ns[-1] - stamps_ns) / NS_PER_S
        window = ages_s < WINDOW_S
        mean_m = positions_m[window].mean(axis=0)
        if self.pin_m is not None:
            self._lately_m = self._lately_m - math.expm1(-ages_s[-2] / _LATELY_S) * (mean_m - self._lately_m)
            stepped = np.linalg.norm(positions_m[ages_s <= _LEAVING_S] - self._lately_m, axis=1).min() > radius_m
            shuffled = np.linalg.norm(mean_m - self._lately_m) > 0.6 * radius_m
            if stepped or shuffled or np.linalg.norm(mean_m - self.pin_m) > 2 * radius_m:
                self.pin_m = None
            return
        earlier = window & (ages_s >= WINDOW_S / 2)
        if ages_s[0] >= WINDOW_S and earlier.any():
            drift_m = np.linalg.norm(positions_m[earlier].mean(axis=0) - positions_m[window & ~earlier].mean(axis=0))
            if drift_m < radius_m / 4 and np.linalg.norm(positions_m[window] - mean_m, axis=1).max() < radius_m * 0.75:
                self.pin_m = self._lately_m = mean_m
