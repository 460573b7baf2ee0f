"""Whether one body is in one zone: quick to say yes, slow to say no."""

import math

import numpy as np

from uwbloc.estimates import Status
from uwbloc.kernels import Array
from uwbloc.measurements import NS_PER_S
from uwbloc.outputs.zones.frames import Sighting
from uwbloc.outputs.zones.shapes import Shape

ENTER_DEVIATIONS = 3.0
LEAVE_DEVIATIONS = 5.0
LEAVE_MARGIN_M = 0.3
LEAVE_AFTER_S = 1.0
# A silent body's covariance soon covers the site. Without a limit, each tag that sleeps would enter every zone.
_MOST_COASTING_STD_M = 0.3
_LONGEST_STEP_NS = NS_PER_S


class Presence:
    """It enters as soon as it may be inside, and leaves once it has been tracked well clear of the zone for a while."""

    def __init__(self) -> None:
        self.inside = False
        self._clear_since_ns: int | None = None
        self._previous: tuple[int, Array] | None = None

    def update(self, shape: Shape, sighting: Sighting, stamp_ns: int) -> bool:
        """Take a sighting, and say whether `inside` has changed."""
        was_inside = self.inside
        if sighting.status is Status.LOST:
            self._clear_since_ns = None
        elif was_inside:
            self.inside = not self._has_left(shape, sighting, stamp_ns)
        else:
            self.inside = _is_near(shape, sighting, ENTER_DEVIATIONS) or self._cut_across(shape, sighting, stamp_ns)
            self._clear_since_ns = None
        self._previous = (stamp_ns, sighting.position_m) if sighting.status is Status.TRACKING else None
        return self.inside != was_inside

    def _cut_across(self, shape: Shape, sighting: Sighting, stamp_ns: int) -> bool:
        """A corner or a thin zone can be crossed between two estimates."""
        if self._previous is None or abs(stamp_ns - self._previous[0]) > _LONGEST_STEP_NS:
            return False
        start_m, end_m = self._previous[1], sighting.position_m
        return not shape.is_beyond(end_m, math.dist(start_m, end_m)) and shape.meets(np.array((start_m, end_m)))

    def _has_left(self, shape: Shape, sighting: Sighting, stamp_ns: int) -> bool:
        if _is_near(shape, sighting, LEAVE_DEVIATIONS, LEAVE_MARGIN_M):
            self._clear_since_ns = None
            return False
        if sighting.status is not Status.TRACKING:
            return False
        if self._clear_since_ns is None or stamp_ns < self._clear_since_ns:
            self._clear_since_ns = stamp_ns
        return stamp_ns - self._clear_since_ns >= LEAVE_AFTER_S * NS_PER_S


def _is_near(shape: Shape, sighting: Sighting, deviations: float, margin_m: float = 0.0) -> bool:
    """Whether it is inside, or d <= k s + margin for some edge, with s its deviation towards that edge."""
    position_m, covariance, status = sighting
    most_std_m = math.sqrt(max(covariance[0, 0] + covariance[1, 1], 0.0))
    if status is not Status.TRACKING:
        most_std_m = min(most_std_m, _MOST_COASTING_STD_M)
    if shape.is_beyond(position_m, deviations * most_std_m + margin_m):
        return False
    distances_m, stds_m = shape.approaches(position_m, covariance)
    return bool(np.any(distances_m <= deviations * np.minimum(stds_m, most_std_m) + margin_m)) or shape.contains(
        position_m
    )
