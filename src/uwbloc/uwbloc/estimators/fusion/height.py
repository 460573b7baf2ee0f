"""A body's stated height, which holds while it is on a level.

    z = z_level + height

A hypothesis is held there exactly until a sensor refutes that, or it leaves the level's outline. It is then aloft, with
a free z, until it has stayed on some level for a while.
"""

import math
from typing import TYPE_CHECKING

import numpy as np

from uwbloc.estimators.fusion import layout as at
from uwbloc.estimators.fusion import parameters as p
from uwbloc.estimators.fusion.state import State
from uwbloc.kernels import Array
from uwbloc.site.levels import Levels
from uwbloc.site.model import Body, Site
from uwbloc.solvers import kalman

if TYPE_CHECKING:
    from uwbloc.estimators.fusion.sensors.model import Remarks

REFUTED = "the radio refuted the body's stated height, which was given up meanwhile: check it, or give the site levels"
BETWEEN_LEVELS = "the body was on no level at times, as on a ramp or in a lift, so its height was left free meanwhile"

_Z, _RATE = at.POSITION.stop - 1, at.VELOCITY.stop - 1
_VERTICAL = np.array((_Z, _RATE))
_EXACT_M = 1e-6


class Heights:
    """Where a body's origin may be, by its `height` and the site's `levels`."""

    def __init__(self, body: Body, site: Site) -> None:
        self.has_levels, self.is_stated = bool(site.levels), body.height_m is not None
        self._height_m = body.height_m or 0.0
        self._levels, self._reaches = Levels(site), Levels(site, p.OUTLINE_SLACK_M)
        floors_m = sorted({each.z_m for each in site.levels.values()}) or [0.0]
        self._ramps = Levels(site, p.RAMP_RUN * (floors_m[-1] - floors_m[0]))
        self.choices_m = tuple(z_m + self._height_m for z_m in floors_m) * self.is_stated

    def is_aloft(self, position_m: Array) -> bool:
        """Whether a position is not one that a stated height allows."""
        return self.is_stated and self._holding(position_m) is None

    def is_within(self, position_m: Array) -> bool:
        """Whether a position is between two levels that a ramp or a lift there could join."""
        rises_m = self._rises_m(position_m)
        return len(rises_m) > 1 and min(rises_m) <= 0 <= max(rises_m)

    def cost(self, position_m: Array) -> float:
        """The log odds against a position's height."""
        if not self.is_aloft(position_m):
            return 0.0
        is_near = self.has_levels and self._holding(position_m, p.FOOTING_M) is not None
        return p.BETWEEN_LEVELS_COST if is_near or self.is_within(position_m) else p.WRONG_HEIGHT_COST

    def has_level_towards(self, position_m: Array, rise_m: float) -> bool:
        """Whether a body that rises, or sinks, may be on its way to another level."""
        return any(each_m * math.copysign(1, rise_m) > _EXACT_M for each_m in self._rises_m(position_m))

    def level_of(self, position_m: Array) -> str | None:
        """The level that the body is on. If it has no stated height, the one that is next below it."""
        if not self.has_levels or self.is_stated:
            return self._holding(position_m, p.FOOTING_M) if self.has_levels else None
        return self._levels.below(position_m, p.FOOTING_M)

    def remark(self, state: State, remarks: "Remarks") -> None:
        """A free height is news only once it has gone elsewhere. A held one is in doubt while no radio checks it."""
        if state.is_aloft and self._holding(state.mean[at.POSITION], p.FOOTING_M) is None:
            remarks.notes += (BETWEEN_LEVELS if self.has_levels else REFUTED,)
        if len(self.choices_m) > 1 and (unseen_s := max(state.unseen_s, state.radio_silence_s)) > p.LEVEL_AFTER_S:
            std_m = min(p.UNSEEN_CLIMB_MPS * unseen_s, (self.choices_m[-1] - self.choices_m[0]) / 2)
            remarks.widening = remarks.widening + np.diag((0.0, 0.0, std_m**2))

    def guess(self, position_m: Array, variance_m2: float) -> tuple[float, float]:
        """The z and its variance, for a body that a sensor has found there. `variance_m2` is that of its z."""
        heights_m = np.array([z_m + self._height_m for z_m, _ in self._reaches.at(position_m)])
        if self.is_stated and len(heights_m):
            heights_m = heights_m[
                abs(heights_m - position_m[2]) <= abs(heights_m - position_m[2]).min() + 3 * variance_m2**0.5
            ]
            return float(heights_m.mean()), float(np.ptp(heights_m) / 2) ** 2
        return float(position_m[2]), variance_m2 if variance_m2 < math.inf else p.UNKNOWN_HEIGHT_STD_M**2

    def watch(self, state: State, step_s: float) -> None:
        """Set a hypothesis's height free, or hold it again."""
        if state.is_aloft:
            self._try_to_hold(state, step_s)
        elif state.rise_m or (self.has_levels and self.is_aloft(state.mean[at.POSITION])):
            variances = max(abs(state.rise_m), p.LEAST_RISE_M) ** 2, p.CLIMB_STD_MPS**2
            state.overwrite(_VERTICAL, state.mean[_VERTICAL] + (state.rise_m, 0.0), np.diag(variances))
            state.is_aloft, state.level_s = True, 0.0
            state.is_bounded = self.is_within(state.mean[at.POSITION])
        state.rise_m = 0.0

    def _rises_m(self, position_m: Array) -> list[float]:
        """To each level that is within a ramp's length."""
        return [z_m + self._height_m - position_m[2] for z_m, _ in self._ramps.at(position_m)]

    def _holding(self, position_m: Array, within_m: float = _EXACT_M) -> str | None:
        floor_m = position_m[2] - self._height_m
        return next((name for z_m, name in self._reaches.at(position_m) if abs(z_m - floor_m) < within_m), None)

    def _try_to_hold(self, state: State, step_s: float) -> None:
        z_m, stds = state.mean[_Z], np.sqrt(abs(state.covariance[_VERTICAL, _VERTICAL]))
        heights_m = [each_m + self._height_m for each_m, _ in self._levels.at(state.mean[at.POSITION])]
        held = np.array((min(heights_m, key=lambda each_m: abs(each_m - z_m), default=math.inf), 0.0))
        slacks = np.array((p.LEVEL_SLACK_M, p.LEVEL_RATE_MPS)) + p.LEVEL_STDS * stds
        is_level = stds[0] < p.MOST_LEVEL_STD_M and (abs(held - state.mean[_VERTICAL]) < slacks).all()
        state.level_s = state.level_s + step_s if is_level else 0.0
        is_past = (
            state.is_bounded and not self.is_within(state.mean[at.POSITION]) and abs(held[0] - z_m) < p.AMBIGUOUS_M
        )
        if state.level_s >= p.LEVEL_AFTER_S or (is_past and abs(held[0] - z_m) > p.LEVEL_SLACK_M):
            jacobian, noise = np.eye(len(state.mean))[_VERTICAL], _EXACT_M * np.eye(2)
            kalman.correct(state.mean, state.covariance, held - state.mean[_VERTICAL], jacobian, noise)
            state.overwrite(_VERTICAL, held, np.zeros((2, 2)))
            state.is_aloft, state.history["held_m"][2] = False, held[0]
