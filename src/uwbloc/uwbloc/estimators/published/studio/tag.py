"""One tag of a body: it is started by least squares, and followed by a filter from then on."""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Protocol

import numpy as np

from uwbloc.estimators.anchors import Anchors
from uwbloc.estimators.published.sport.options import Course, RangeOptions
from uwbloc.estimators.published.studio.start import Start
from uwbloc.estimators.settings import setting
from uwbloc.kernels import Array
from uwbloc.measurements import NS_PER_S, RangeEpoch

_START_AGAIN_AFTER_NS = 3 * NS_PER_S  # of silence: a prediction is then too far off to linearise about


@dataclass(frozen=True)
class TagSettings(RangeOptions):
    """What the three published range filters have in common."""

    triangle_rule: bool = setting(True, "Cut a range that is too long to agree with another tag of the body")
    pair_window: float = setting(0.1, "Two tags' ranges are compared if this close in time, in s", most=1.0)
    height: float | None = setting(None, "Track in 2D at this height, in m; by default the site file's", least=-1e4)


class Belief(Protocol):
    """What a filter knows of one tag at one time. It is never changed, so that a step can be taken again."""

    @property
    def position_m(self) -> Array:
        """The tag's estimated position."""

    @property
    def velocity_mps(self) -> Array:
        """The tag's estimated velocity."""

    def corrected(self, step_s: float, anchors_m: Array, distances_m: Array, stds_m: Array) -> "Belief | None":
        """The belief `step_s` later, given these ranges. None if the filter has lost the tag."""

    def steered(self, velocity_mps: Array) -> "Belief":
        """The same belief, with this horizontal velocity to predict by."""

    def predicted(self, step_s: float) -> tuple[Array, Array]:
        """The position and velocity (6,) and their covariance, `step_s` later."""


class Filter(Protocol):
    """Makes the first belief."""

    def __call__(self, position_m: Array, *, planar: bool) -> Belief: ...


@dataclass(slots=True)
class TagState:
    """A tag as of its latest epoch. Like a `Belief` it is never changed, but a frozen class is slow to make."""

    stamp_ns: int = 0
    step_ns: int = 0  # since the epoch before
    belief: Belief | None = None
    start: Start | None = None  # until the filter takes over
    course: Course | None = None
    is_mirrored: bool = False


@dataclass(frozen=True)
class TagFollower:
    """The step from one `TagState` to the next."""

    anchors: Anchors
    settings: TagSettings
    begin: Filter
    height_m: float | None  # of the tag, if it is known

    def step(self, state: TagState, epoch: RangeEpoch, distances_m: tuple[float, ...] | None = None) -> TagState:
        """Take in an epoch, with `distances_m` in the place of its own if they are given."""
        settings, stamp_ns = self.settings, epoch.stamp_ns
        names, measured_m, stds_m, _, _ = zip(*epoch.ranges)  # noqa: B905 (they are of one type, and strict is slow)
        unbiased_m = np.array(distances_m or measured_m, float)
        if settings.bias:
            unbiased_m -= settings.bias
        belief, course, step_ns = state.belief, state.course, stamp_ns - state.stamp_ns
        if belief and state.start is None and step_ns <= _START_AGAIN_AFTER_NS:
            if course and course.velocity_mps is not None:
                belief = belief.steered(course.velocity_mps)
            if settings.nlos or any(stds_m):
                weights_m = np.array([settings.std_of(each) for each in epoch.ranges], float)
            else:
                weights_m = _repeated(settings.range_std, len(names))
            anchors_m = self.anchors.positions(names, stamp_ns)
            if belief := belief.corrected(step_ns / NS_PER_S, anchors_m, unbiased_m, weights_m):
                course = course and course.continued(stamp_ns, belief.position_m)
                return TagState(stamp_ns, step_ns, belief, None, course, state.is_mirrored)
        start = (state.start or Start({})).including(stamp_ns, names, unbiased_m.tolist())
        return self._starting(state, start, stamp_ns)

    def _starting(self, state: TagState, start: Start, stamp_ns: int) -> TagState:
        """Until the start is complete, the best fix so far stands as the estimate."""
        side = 1.0 if self.anchors.site.side == "above" else -1.0
        fix = start.solve(self.anchors.positions(start.ranges, stamp_ns), self.height_m, side)
        if fix is None:
            return replace(state, start=start)
        return TagState(
            stamp_ns,
            stamp_ns - state.stamp_ns if state.belief else 0,
            self.begin(fix.position_m, planar=self.height_m is not None),
            None if start.is_complete(stamp_ns) else start,
            Course(stamp_ns, fix.position_m) if self.settings.path_determination else None,
            fix.is_mirrored,
        )


@lru_cache(maxsize=64)
def _repeated(value: float, count: int) -> Array:
    return np.full(count, value, float)
