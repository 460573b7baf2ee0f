"""The lasting error of a sensor that gives the position outright, as four states: x, y, z and yaw.

    C = A diag(k) A'        A A' = S

S is the stated covariance, the first two columns of A point along and across the body, and the factors k are
at least 1.
"""

import math
from typing import NamedTuple

import numpy as np

from uwbloc.estimators.fusion import parameters as p
from uwbloc.estimators.fusion.state import State
from uwbloc.kernels import Array, Mask, Records
from uwbloc.models.rotations import yaw_rotation

SLIDE = np.dtype(
    [
        ("stamp_ns", np.int64),  # of the last sighting
        ("factors", float, 4),
        ("stated", float, 4),  # the variances that it stated, with x and y as their sum
        ("prior", float, (4, 4)),  # what the slide's covariance would be if nothing had been measured
        ("aside_s", float),  # for how long the sensor has been set aside
        ("is_refuted", bool),  # and whether another sensor of position was against it meanwhile
        ("agreed_m", float, 3),  # where the body was when it last fitted
        ("left_m", float),  # how far the body was last moved on its word alone
        ("left_ns", np.int64),  # and when
    ]
)


class Stated(NamedTuple):
    """What a sighting says of its own error."""

    covariance: Array
    axes: Array  # A
    whitening: Array  # its inverse
    used: Mask  # which of the four count

    @classmethod
    def of(cls, covariance: Array, yaw_rad: float, used: Mask) -> "Stated":
        variances, directions = np.linalg.eigh(covariance[:2, :2])
        axes = np.diag(np.sqrt(np.maximum(np.diag(covariance), p.POSE_JITTER**2)))
        root = directions * np.sqrt(np.maximum(variances, p.POSE_JITTER**2)) @ directions.T
        axes[:2, :2] = root @ yaw_rotation(yaw_rad)[:2, :2]
        return cls(axes @ axes.T, axes, np.linalg.inv(axes), used)

    @property
    def variances(self) -> Array:
        x, y, z, yaw = np.diag(self.covariance)
        return np.array((x + y, x + y, z, yaw))

    def is_far(self, error: Array) -> bool:
        """Whether a horizontal error is one that the stated covariance cannot excuse."""
        excused = p.ASIDE_STDS**2 * self.covariance[:2, :2] + p.ASIDE_M**2 * np.eye(2)
        return bool(error[:2] @ np.linalg.solve(excused, error[:2]) > 1)

    def along(self, covariance: Array) -> Array:
        """The variances along the axes, over the stated ones."""
        return np.diag(self.whitening @ covariance @ self.whitening.T)


def start_slide(state: State, columns: slice, own: Records, stated: Stated) -> None:
    """Take the sensor at its word."""
    own["factors"], own["stated"], own["prior"] = 1.0, stated.variances, stated.covariance
    state.overwrite(columns, np.zeros(4), stated.covariance)


def carry_slide(state: State, columns: slice, own: Records, stated: Stated, step_s: float) -> float:
    """Predict to the next sighting, and give the share of the old horizontal error that the sensor has shed.

    One that says that it has got better has most likely done so.
    """
    decay, ratios = math.exp(-p.SLIDE_PER_S * step_s), stated.variances / own["stated"]
    shrinks = np.minimum(ratios, 1.0)
    own["factors"] = 1 + (own["factors"] - 1) * shrinks
    kept = decay**2 * np.minimum(ratios, 1 / ratios)  # the share of the new variance that the old error makes up
    noise = stated.axes * (own["factors"] * (1 - kept)) @ stated.axes.T
    state.mean[columns] *= shrinks if own["is_refuted"] else decay * shrinks  # an error that was shown does not fade
    own["is_refuted"] &= shrinks[0] > p.SHED_SHARE
    state.covariance[columns] *= decay * shrinks[:, None]
    state.covariance[:, columns] *= decay * shrinks
    state.covariance[columns, columns] += noise
    own["prior"], own["stated"] = decay**2 * np.outer(shrinks, shrinks) * own["prior"] + noise, stated.variances
    return float(1 - shrinks[0])


def let_slide_leap(state: State, columns: slice, stated: Stated, innovations: Array, spread: Array) -> None:
    """Make room in the slide for an innovation that its covariance `spread` cannot explain."""
    squares = (stated.whitening @ innovations) ** 2
    leaps = squares * (squares > p.SLIDE_GATE * stated.along(spread)) * stated.used
    state.covariance[columns, columns] += stated.axes * leaps @ stated.axes.T


def adapt_slide(state: State, columns: slice, own: Records, stated: Stated, step_s: float, *, is_checked: bool) -> None:
    """As `adaptation.adapt_process_noise` does, but quicker to doubt than to trust.

    The radio has lasting errors that the filter does not know of. A disagreement of that size is not held against it.
    """
    sizes, priors = abs(stated.whitening @ state.mean[columns]), stated.along(own["prior"])
    unseen = is_checked * stated.along(np.diag((1.0, 1.0, 1.0, 0.0)) * p.UNSEEN_RADIO_M**2)
    explained = np.maximum(priors - stated.along(state.covariance[columns, columns]), p.LEAST_INFORMATION)
    surprises = np.minimum(sizes**2 / (explained + unseen * (explained / priors) ** 2) - 1, p.MOST_SURPRISE)
    rates = np.where(surprises > 0, p.SLIDE_RISE_PER_S, p.SLIDE_FALL_PER_S if is_checked else p.UNSEEN_FALL_PER_S)
    factors = own["factors"] * np.exp(np.minimum(step_s * rates * surprises, p.MOST_LOG_GROWTH))
    least = np.maximum(p.SLIDE_MARGIN**2 * (sizes**2 - unseen), 1.0)
    own["factors"] = np.where(stated.used, np.maximum(factors, least), own["factors"])
