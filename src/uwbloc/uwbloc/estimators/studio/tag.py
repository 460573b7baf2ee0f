"""One tag of a body: it is started by least squares, and followed by a filter from then on."""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from uwbloc.estimators.anchors import Anchors
from uwbloc.estimators.settings import setting
from uwbloc.estimators.sport.options import Course, RangeOptions
from uwbloc.estimators.studio.start import Start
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
    """What a filter knows of one tag at one time. It is immutable, so that a step can be taken again."""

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


class TagState(NamedTuple):
    """A tag as of its latest epoch."""

    stamp_ns: int = 0
    belief: Belief | None = None
    start: Start | None = Start({})  # None once the filter has taken over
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
        names, measured_m, stds_m, _, _ = zip(*epoch.ranges, strict=True)
        unbiased_m = np.array(distances_m or measured_m)
        if settings.bias:
            unbiased_m -= settings.bias
        if state.start is None and state.belief and stamp_ns - state.stamp_ns <= _START_AGAIN_AFTER_NS:
            belief = state.belief
            if state.course and state.course.velocity_mps is not None:
                belief = belief.steered(state.course.velocity_mps)
            uneven = settings.nlos or any(stds_m)
            weights_m = [settings.std_of(each) for each in epoch.ranges] if uneven else (settings.range_std,)
            step_s = (stamp_ns - state.stamp_ns) / NS_PER_S
            anchors_m = self.anchors.positions(names, stamp_ns)
            if after := belief.corrected(step_s, anchors_m, unbiased_m, np.array(weights_m)):
                course = state.course and state.course.continued(stamp_ns, after.position_m)
                return TagState(stamp_ns, after, None, course, state.is_mirrored)
        return self._starting(
            state, (state.start or Start({})).including(stamp_ns, names, unbiased_m.tolist()), stamp_ns
        )

    def _starting(self, state: TagState, start: Start, stamp_ns: int) -> TagState:
        """Until the start is complete, the best fix so far stands as the estimate."""
        side = 1.0 if self.anchors.site.side == "above" else -1.0
        fix = start.solve(self.anchors.positions(start.ranges, stamp_ns), self.height_m, side)
        if fix is None:
            return state._replace(start=start)
        belief = self.begin(fix.position_m, planar=self.height_m is not None)
        course = Course(stamp_ns, fix.position_m) if self.settings.path_determination else None
        return TagState(stamp_ns, belief, None if start.is_complete(stamp_ns) else start, course, fix.is_mirrored)
