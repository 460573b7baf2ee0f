"""One Gaussian hypothesis about a body, with the noise levels that were learnt on the way to it."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from uwbloc.estimators.fusion import parameters as p
from uwbloc.estimators.fusion.layout import (
    ACCELERATION,
    ATTITUDE,
    CORE,
    DRIVEN,
    KINEMATIC,
    LATENCY,
    MOTION,
    VELOCITY,
    YAW,
    YAW_RATE,
    Layout,
)
from uwbloc.kernels import Array, Indices, Records, copied, kernel, record
from uwbloc.measurements import NS_PER_S
from uwbloc.models.rotations import exp_rotation, yaw_between

RADIO, TOLD = "the radio", "user"  # among a state's witnesses

HISTORY = np.dtype(
    [
        ("log_likelihood", float),  # of all that was measured
        # How the measurements of position have fitted.
        ("values", float),  # their number
        ("inlier_lead", float),  # over the outliers
        ("most_lead", float),  # the largest that this has been
        ("outliers", float),  # the recent share of outliers
        ("misfit", float),  # and of values that are outliers or need a large bias
        ("misfitting", float),  # how many anchors have a lasting residual that is too large
        ("misfit_cost", float),  # the negative log likelihood of the lasting residuals
        ("unconfirmed_m", float),  # the travel since they last fixed the position
        ("noise_level", float),  # the logarithm of their white variance over the nominal one
        ("maneuver_statistic", float, 3),  # the recent normalised innovations, summed along their directions
        ("maneuver_variance", float, 3),  # what chance gives for that
        # Whether the body is at rest.
        ("age_s", float),  # since the hypothesis began
        ("still_s", float),  # for how long it has stayed in one place
        ("held_m", float, 3),  # that place
        ("held_rotation", float, (3, 3)),  # and its attitude there
        ("travelled_m", float),  # from one such place to the next, since the start
    ]
)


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
    breaks: int = 0  # how often it has been put somewhere else
    past: Any = None  # the smoother's latest `Mark` of it
    is_aloft: bool = False  # whether a stated height has been set free
    is_bounded: bool = False  # and whether it must then stay between the lowest level and the highest
    unseen_s: float = 0.0  # of a silence in which it may have changed levels; that fades once the radio is back
    rise_m: float = 0.0  # by which a sensor has found that height wrong, if one has
    level_s: float = 0.0  # for how long a free height has been a level's
    dissents: dict[str, float] = field(default_factory=dict)  # by sensor, the log odds that it has against the place
    witnesses: dict[str, int] = field(default_factory=dict)  # and when it last bore the position out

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
    def knows_sensors(self) -> bool:
        """Whether it has been trusted once, so that what it has learnt of the sensors holds wherever the body is."""
        return bool(self.history["most_lead"] > p.TRUSTED_AFTER_VALUES)

    @property
    def radio_silence_s(self) -> float:
        """For how long the radio has not fixed the position."""
        fixed_ns = self.witnesses.get(RADIO)
        return float(self.history["age_s"]) if fixed_ns is None else (self.stamp_ns - fixed_ns) / NS_PER_S

    @property
    def speed_mps(self) -> float:
        return math.hypot(*self.mean[VELOCITY].tolist())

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
        plain: tuple[Any, ...] = self.oriented, self.breaks, self.past, self.is_aloft, self.is_bounded
        plain += self.unseen_s, self.rise_m, self.level_s, self.dissents.copy(), self.witnesses.copy()
        return State(self.stamp_ns, *arrays, copied(self.history)[0], statistics, *plain)

    def grow(self, layout: Layout) -> None:
        """Make room for the blocks that have been added, and take their priors."""
        if more := len(layout.priors) - len(self.mean):
            self.mean, self.covariance = np.pad(self.mean, (0, more)), np.pad(self.covariance, (0, more))
            self.processes = np.concatenate((self.processes, layout.priors[-more:]))
        self.processes[list(layout.added)] = layout.priors[list(layout.added)]

    def transform(self, mean: Array, jacobian: Array) -> None:
        """Take a new mean, whose kinematic states depend so on the old `DRIVEN` ones."""
        self.mean[:] = mean
        self.covariance[:KINEMATIC] = jacobian @ self.covariance[:DRIVEN]
        self.covariance[:, :KINEMATIC] = self.covariance[:, :DRIVEN] @ jacobian.T

    def overwrite(self, columns: slice | Indices, mean: Array, covariance: Array) -> None:
        """Forget all about some states, and put this in its place."""
        self.mean[columns], self.covariance[columns], self.covariance[:, columns] = mean, 0.0, 0.0
        self.covariance[(columns, columns) if isinstance(columns, slice) else np.ix_(columns, columns)] = covariance

    def forget(self, layout: Layout, driving: Records) -> None:
        """Start the motion's states again from their priors, and unless it `knows_sensors`, the sensors' too."""
        sensors, old = slice(len(CORE.priors), None), self.history
        self.processes[ACCELERATION.start : YAW_RATE.stop] = driving
        columns = slice(KINEMATIC, sensors.start if self.knows_sensors else len(self.mean))
        if not self.knows_sensors:
            self.processes[sensors], self.history, self.statistics = layout.priors[sensors], record(HISTORY), {}
            self.history["log_likelihood"], self.history["held_rotation"] = old["log_likelihood"], self.rotation
            self.history["noise_level"] = min(old["noise_level"], p.MOST_SEARCH_NOISE)
        self.processes["prior_variance"][columns] = variances = self.processes["variance"][columns]
        self.overwrite(columns, self.processes["mean"][columns], np.diag(variances))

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


@kernel
def propagate(covariance: Array, decay: Array, noise: Array, jacobian: Array) -> None:
    """P = F (D P D + Q) F' in place, with D and Q diagonal, and F the identity but for the kinematic rows."""
    covariance *= np.outer(decay, decay)
    covariance.reshape(-1)[:: len(decay) + 1] += noise
    rows = jacobian @ covariance[:DRIVEN]
    corner = np.ascontiguousarray(rows[:, :DRIVEN]) @ jacobian.T
    rows[:, :KINEMATIC] = (corner + corner.T) / 2
    covariance[:KINEMATIC] = rows
    covariance[:, :KINEMATIC] = rows.T
