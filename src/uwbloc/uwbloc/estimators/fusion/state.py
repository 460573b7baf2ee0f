"""One Gaussian hypothesis about a body, with the noise levels that were learnt on the way to it."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from uwbloc.estimators.fusion import parameters as p
from uwbloc.estimators.fusion.layout import ATTITUDE, DRIVEN, KINEMATIC, LATENCY, MOTION, YAW, Layout
from uwbloc.kernels import Array, Records, copied, kernel, record
from uwbloc.models.rotations import exp_rotation, yaw_between

HISTORY = np.dtype(
    [
        ("log_likelihood", float),  # of all that was measured
        # How the measurements of position have fitted.
        ("values", float),  # their number
        ("inlier_lead", float),  # over the outliers
        ("misfit", float),  # the recent share of outliers
        ("noise_level", float),  # the logarithm of their white variance over the nominal one
        ("maneuver_statistic", float, 3),  # the recent normalised innovations, summed along their directions
        ("maneuver_variance", float, 3),  # what chance gives for that
        # Whether the body is at rest.
        ("still_s", float),  # for how long it has stayed in one place
        ("held_m", float, 3),  # that place
        ("held_rotation", float, (3, 3)),  # and its attitude there
        ("travelled_m", float),  # from one such place to the next, since the start
    ]
)


@dataclass(slots=True)
class Step:
    """What the smoother needs of one prediction: the state before it, and what it did."""

    stamp_ns: int
    end_ns: int
    mean: Array
    covariance: Array
    rotation: Array
    decay: Array
    noise: Array
    jacobian: Array
    predicted: Array
    previous: "Step | None"
    label: Any  # the smoother's own


@dataclass(slots=True)
class State:
    """The columns of `mean` and `covariance` are those of a `Layout`."""

    stamp_ns: int
    mean: Array
    covariance: Array
    rotation: Array
    processes: Records  # a PROCESS for each state
    history: Records  # a HISTORY
    statistics: dict[str, Records]  # the sensors' own structured arrays, by name
    oriented: bool = False  # whether the heading is estimated
    past: Step | None = None  # kept only for the smoother

    @classmethod
    def prior(cls, layout: Layout, stamp_ns: int) -> "State":
        """What is believed before anything is measured. It has yet to be placed."""
        priors, history = layout.priors.copy(), record(HISTORY)
        return cls(stamp_ns, priors["mean"].copy(), np.diag(priors["variance"]), np.eye(3), priors, history, {})

    @property
    def is_trusted(self) -> bool:
        """Whether the measurements have agreed with it for long enough."""
        return bool(self.history["inlier_lead"] > p.TRUSTED_AFTER_VALUES)

    @property
    def attitude(self) -> Array:
        """The rotation from the body to the site."""
        return attitude_of(self.mean, self.rotation)

    @property
    def yaw_rad(self) -> float:
        """The heading, as the turn about the vertical that leaves the least tilt."""
        return yaw_between(self.rotation) + float(self.mean[YAW])

    def copy(self) -> "State":
        """An independent twin with the same past."""
        arrays = self.mean.copy(), self.covariance.copy(), self.rotation.copy(), copied(self.processes)
        statistics = {name: copied(each) for name, each in self.statistics.items()}
        return State(self.stamp_ns, *arrays, copied(self.history)[0], statistics, self.oriented, self.past)

    def grow(self, layout: Layout) -> None:
        """Make room for the blocks that have been added, and take their priors."""
        if more := len(layout.priors) - len(self.mean):
            self.mean, self.covariance = np.pad(self.mean, (0, more)), np.pad(self.covariance, (0, more))
            self.processes = np.concatenate((self.processes, layout.priors[-more:]))
        self.processes[list(layout.added)] = layout.priors[list(layout.added)]

    def overwrite(self, columns: slice, mean: Array, covariance: Array) -> None:
        """Forget all about some states, and put this in its place. To the smoother it is a step like any other."""
        before = self.mean.copy(), self.covariance.copy(), self.rotation.copy()
        self.covariance[columns, :] = self.covariance[:, columns] = 0.0
        self.mean[columns], self.covariance[columns, columns] = mean, covariance
        if past := self.past:
            decay, noise = np.ones(len(self.mean)), np.zeros(len(self.mean))
            decay[columns], noise[columns] = 0.0, np.diag(covariance)
            terms = decay, noise, np.eye(KINEMATIC, DRIVEN)
            self.past = Step(past.end_ns, past.end_ns, *before, *terms, self.mean.copy(), past, past.label)

    def orient(self, rotation: Array, tilt_variance: float, yaw_variance: float) -> None:
        """Forget all about the attitude, and take this one."""
        self.overwrite(ATTITUDE, np.zeros(3), np.diag((tilt_variance, tilt_variance, yaw_variance)))
        self.rotation = self.history["held_rotation"] = rotation


@kernel
def motion_of(mean: Array) -> Array:
    """The position and the velocity on the radio's clock. The state follows the motion sensors, which may be off it."""
    motion = mean[MOTION].copy()
    motion[:3] -= mean[LATENCY] * motion[3:]
    return motion


@kernel
def attitude_of(mean: Array, rotation: Array) -> Array:
    """R = exp(θ) R₀."""
    return exp_rotation(mean[ATTITUDE]) @ rotation
