"""A body as the mean of its tags, each followed by a filter of its own.

The papers' joint filter is block diagonal: no term ties one tag to another. A filter for each tag therefore gives the
same numbers, and lets each tag report when it can.
"""

import copy
from typing import Any

import numpy as np

from uwbloc.estimates import UNKNOWN_YAW_VARIANCE, Estimate, Status
from uwbloc.estimators.anchors import Anchors
from uwbloc.estimators.published.studio.mean import body_of_tags
from uwbloc.estimators.published.studio.tag import Belief, Filter, TagFollower, TagSettings, TagState
from uwbloc.estimators.published.studio.triangle import TriangleRule
from uwbloc.measurements import NS_PER_S, ORIGIN, Measurement, RangeEpoch
from uwbloc.models.protection import protection_level_of
from uwbloc.site.model import Body

_DROPPED_OUT_NS = 350_000_000  # a tag that is this far behind the others is left out of the mean
_SIDE_GUESSED = ("the anchors are nearly flat, so the side was taken from the site file, or else as below them",)


class TaggedBody:
    """The part of an `Estimator` that is the same for `ekf-p`, `ekf-pv` and `particle`."""

    def __init__(self, body: Body, anchors: Anchors, settings: TagSettings, begin: Filter) -> None:
        self._name = body.name
        self._mounts_m = {name: tag.position_m for name, tag in body.tags.items()}
        height_m = body.height_m if settings.height is None else settings.height
        self._followers = {
            name: TagFollower(anchors, settings, begin, None if height_m is None else height_m + mount_m[2])
            for name, mount_m in self._mounts_m.items()
        }
        uses_rule = settings.triangle_rule and len(body.tags) > 1
        self._rule = TriangleRule(body.tags, settings.pair_window) if uses_rule else None
        self._states = dict.fromkeys(body.tags, TagState())
        self._last_steps: dict[str, tuple[TagState, RangeEpoch, tuple[float, ...]]] = {}
        self._stamp_ns = 0

    def __deepcopy__(self, memo: dict[int, Any]) -> "TaggedBody":
        twin = copy.copy(self)  # all that the dictionaries hold is never changed
        vars(twin).update(_states=dict(self._states), _last_steps=dict(self._last_steps), _rule=copy.copy(self._rule))
        return twin

    def update(self, measurement: Measurement) -> None:
        self._stamp_ns = measurement.stamp_ns
        if not isinstance(measurement, RangeEpoch):
            return
        tag = measurement.tag
        if self._rule is None:
            self._states[tag] = self._followers[tag].step(self._states[tag], measurement)
            return
        self._rule.note(measurement)
        self._last_steps[tag] = self._states[tag], measurement, ()
        self._step_by_the_rule(self._rule, measurement.stamp_ns)

    def estimate(self, stamp_ns: int | None = None) -> Estimate | None:
        stamp_ns = self._stamp_ns if stamp_ns is None else stamp_ns
        if not (live := self._live_tags()):
            return None
        name, newest, belief = live[0]
        silence_s = (stamp_ns - newest.stamp_ns) / NS_PER_S
        if len(live) == 1 and self._mounts_m[name] == ORIGIN:
            state, covariance = belief.predicted(silence_s)
            orientation, yaw_variance = None, UNKNOWN_YAW_VARIANCE
        else:
            tags = [belief.predicted((stamp_ns - tag.stamp_ns) / NS_PER_S) for _, tag, belief in live]
            mounts_m = [self._mounts_m[name] for name, _, _ in live]
            state, covariance, orientation, yaw_variance = body_of_tags(tags, mounts_m)
        return Estimate(
            stamp_ns,
            self._name,
            state[:3],
            state[3:],
            covariance[:3, :3],
            covariance[3:, 3:],
            Status.after(silence_s),
            orientation,
            yaw_variance,
            notes=_SIDE_GUESSED if newest.is_mirrored else (),
            protection_level_m=protection_level_of(covariance),
        )

    def _live_tags(self) -> list[tuple[str, TagState, Belief]]:
        """The tags that count for the mean, the one that was heard last first."""
        started = [(name, state, state.belief) for name, state in self._states.items() if state.belief]
        if len(started) < 2:
            return started
        started.sort(key=lambda tag: -tag[1].stamp_ns)
        newest = started[0][1]
        period_ns = min(state.step_ns for _, state, _ in started)  # slow tags are a period apart and still there
        oldest_ns = newest.stamp_ns - max(_DROPPED_OUT_NS, 3 * period_ns // 2)
        return [tag for tag in started if tag[1].stamp_ns >= oldest_ns]

    def _step_by_the_rule(self, rule: TriangleRule, now_ns: int) -> None:
        """No tag waits for another. When new ranges change the cut of a tag's last epoch, that step is taken again."""
        for tag, (before, epoch, used_m) in self._last_steps.items():
            if now_ns - epoch.stamp_ns <= rule.window_ns:
                speed_mps = float(np.linalg.norm(before.belief.velocity_mps)) if before.belief else 0.0
                if (distances_m := rule.cut(epoch, speed_mps)) != used_m:
                    self._states[tag] = self._followers[tag].step(before, epoch, distances_m)
                    self._last_steps[tag] = before, epoch, distances_m
