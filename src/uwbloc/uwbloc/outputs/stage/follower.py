"""One body's point, frame by frame: smooth between estimates, steady at rest, and held when the radio is lost."""

import math

import numpy as np

from uwbloc.estimates import Estimate, Status
from uwbloc.kernels import Array
from uwbloc.measurements import NS_PER_S, Vector
from uwbloc.outputs.stage.history import History, Sample
from uwbloc.outputs.stage.stillness import WINDOW_S, Stillness

_MOST_HALF_WIDTH_S = 0.3  # a wider mean would cut corners
_BLEND_S = 0.1
_MOST_CORRECTION_MPS = 3.0
_LONGEST_FRAME_S = 0.1
_WORST_STD_M = 1.0
_FLOOR, _HEIGHT = slice(0, 2), slice(2, 3)


class Follower:
    """Each frame moves on from the last by the velocity, and then a share of the way to where the point should be."""

    def __init__(self, offset_m: Vector, delay_s: float, still_radius_m: float) -> None:
        self._delay_s = delay_s
        self._still_radius_m = still_radius_m
        self._history = History(offset_m, keep_s=delay_s + _MOST_HALF_WIDTH_S + WINDOW_S)
        self._floor, self._height = Stillness(), Stillness()
        self._said_lost = False
        self._last: tuple[int, Sample] | None = None

    def update(self, estimate: Estimate) -> None:
        """A guess is not shown: only what is tracked, to better than a metre."""
        self._said_lost = estimate.status is Status.LOST
        variances = estimate.position_covariance.diagonal()
        if estimate.status is not Status.TRACKING or not variances[_FLOOR].max() < _WORST_STD_M**2:
            return
        self._history.add(estimate)
        for axes, stillness, scale in ((_FLOOR, self._floor, 1), (_HEIGHT, self._height, 2)):
            radius_m = self._still_radius_m * scale
            stillness.update(self._history.stamps_ns, self._history.positions_m[:, axes], radius_m)

    def frame(self, now_ns: int) -> tuple[Sample, Status] | None:
        """The point as it was `delay_s` ago. None until it has been tracked."""
        shown_ns = now_ns - round(self._delay_s * NS_PER_S)
        sample = self._history.at(shown_ns, min(self._delay_s, _MOST_HALF_WIDTH_S))
        if sample is None:
            return self._last and (self._last[1]._replace(velocity_mps=np.zeros(3)), Status.COASTING)
        # A step is only known for one some time after it began, and a delay gives that time back.
        known_ns = shown_ns + round(min(self._delay_s, WINDOW_S / 2) * NS_PER_S)
        for axes, stillness in ((_FLOOR, self._floor), (_HEIGHT, self._height)):
            if (pin_m := stillness.pin_at(known_ns)) is not None:
                sample.position_m[axes], sample.velocity_mps[axes] = pin_m, 0.0
        if self._last:
            last_ns, last = self._last
            step_s = min(max((now_ns - last_ns) / NS_PER_S, 0.0), _LONGEST_FRAME_S)
            rotation = last.rotation if sample.rotation is None else sample.rotation
            sample = sample._replace(position_m=_blended(last, sample, step_s), rotation=rotation)
        self._last = now_ns, sample
        return sample, Status.LOST if self._said_lost else Status.after(sample.age_s)


def _blended(last: Sample, target: Sample, step_s: float) -> Array:
    moved_m = last.position_m + step_s * (last.velocity_mps + target.velocity_mps) / 2
    correction_m = (target.position_m - moved_m) * -math.expm1(-step_s / _BLEND_S)
    size_m = max(float(np.linalg.norm(correction_m)), 1e-12)
    blended_m: Array = moved_m + correction_m * min(1.0, _MOST_CORRECTION_MPS * step_s / size_m)
    return blended_m
