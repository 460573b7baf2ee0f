"""The state vector, and one Gaussian belief about it.

The kinematic states come first. Every other state is a Gauss-Markov process that forgets with time, with distance
travelled and with turning, each at its own rate; a constant has rates of zero. The states of tags, anchors and links
are appended as those are heard.
"""

from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import numpy.typing as npt

from uwbloc.kernels import Array, kernel
from uwbloc.models.matrices import add_outer
from uwbloc.models.rotations import exp_rotation

Records: TypeAlias = npt.NDArray[Any]

POSITION = 0  # 3, of the body's origin
VELOCITY = 3  # 3
ATTITUDE = 6  # 3: a small rotation in the site frame, on top of `Belief.rotation`
YAW = 8
TRAVEL = 9  # 3: the displacement since the last odometry or velocity
TURN = 12  # the change of heading since then
KINEMATIC = 13
ACCELERATION = 13  # 3: what no IMU measures
YAW_RATE = 16  # likewise
ACCELEROMETER_BIAS = 17  # 3
GYRO_BIAS = 20  # 3
DRIVEN = 23  # the kinematic states and those that drive them
SLIP = 23  # 3: the persistent error of odometry or velocity
ODOMETRY_SCALE = 26
ODOMETRY_HEADING = 27  # 3: its error per radian turned, per second and per metre
RADIO = 30  # from here on, each state adds to a range in proportion to some feature of it
REFERENCE = 30  # the noise of the anchor that an epoch's TDoAs share
OFFSET = 31
SCALE = 32
ELEVATION = 33
POWER = 34
LATENCY = 35  # of the radio, behind the motion sensors
FIXED_SIZE = 36
TAG_SIZE = 5  # a tag's offset, and two harmonics of its antenna's delay by azimuth

PROCESS = np.dtype(
    [
        *((name, float) for name in ("mean", "variance")),  # what it tends to
        *((name, float) for name in ("per_s", "per_m", "per_rad")),  # how fast it forgets
        ("rate", float),  # per second, all of these together at the last step
        ("unobserved", float),  # the variance that it would have if nothing had been measured
        # The rest is for links.
        ("is_link", float),
        ("noise", float),  # the logarithm of its white variance over that of all links
        ("spread", float),  # likewise, of the variance of its lasting error
        ("lean", float),  # the recent mean of its residuals, in deviations
        ("tail", float),  # the share of its values that are too long
        ("blocked", float),  # the odds that it is obstructed, by its powers
        ("doubt", float),  # the probability that its last value was an outlier
    ]
)

# What is learnt for the body as a whole: the entries of `Belief.learnt`.
NOISE = 0  # the logarithm of the white variance over the nominal one
VALUES_SEEN = 1
LINK_VARIANCE = 2
MISFIT = 3  # the recent share of outliers
LOG_WEIGHT = 4  # the logarithm of the likelihood of all that was measured
GOOD_VALUES = 5  # how many more values have agreed than not
OBSTRUCTION = 6  # the share of the links that are obstructed
USUAL_POWER = 7  # the mean of the received powers, in dBm
POWERS_SEEN = 8
CRAB = 9  # the variance of the angle between where the body points and where it goes
TRAVELLED = 10  # in metres, since the start
PULL = 11  # 3: the recent residuals, each in deviations along its direction; they agree when the body swerves
PULL_VARIANCE = 14  # 3: what chance gives for that
SCALE_VARIANCE = 17  # before any measurement
OFFSET_VARIANCE = 18  # likewise
STILL_S = 19  # for how long the body has stayed in one place
HELD = 20  # 3: that place
HELD_ATTITUDE = 23  # 9: and its rotation there
ODOMETRY_DOUBT = 32  # from 0 to 1
ODOMETRY_EXCESS = 33  # 3: the recent velocity less the odometry's
USUAL_NOISE = 36  # the slow mean of NOISE
LEARNT_SIZE = 37

AT_REST_AFTER_S = 15.0

_TRUSTED_AFTER_VALUES = 100


@dataclass(slots=True)
class Step:
    """What the smoother needs of one prediction: the belief before it, and what it did."""

    stamp_ns: int
    end_ns: int
    state: Array
    covariance: Array
    rotation: Array
    kept: Array
    noise: Array
    jacobian: Array
    predicted: Array
    previous: "Step | None"
    label: Any  # the smoother's own


@dataclass
class Belief:
    """A mean and a covariance, with the noise levels that were learnt on the way to them."""

    state: Array
    covariance: Array
    rotation: Array
    processes: Records  # a PROCESS per state
    learnt: Array
    past: Step | None = None  # kept only for the smoother

    @property
    def is_trusted(self) -> bool:
        """Whether the radio has agreed with it for long enough."""
        return bool(self.learnt[GOOD_VALUES] > _TRUSTED_AFTER_VALUES)

    def copy(self) -> "Belief":
        """An independent twin with the same past."""
        state, covariance, rotation = self.state.copy(), self.covariance.copy(), self.rotation.copy()
        return Belief(state, covariance, rotation, self.processes.copy(), self.learnt.copy(), self.past)

    def grow(self, size: int) -> None:
        """Append states that are exactly zero."""
        if (more := size - len(self.state)) > 0:
            self.state = np.pad(self.state, (0, more))
            self.covariance = np.pad(self.covariance, (0, more))
            self.processes = np.concatenate((self.processes, np.zeros(more, PROCESS)))

    def overwrite(self, first: int, mean: Array, covariance: Array) -> None:
        """Forget all about some states, and put this in its place. To the smoother it is a step like any other."""
        part, past = slice(first, first + len(mean)), self.past
        before = self.state.copy(), self.covariance.copy(), self.rotation.copy()
        self.covariance[part, :] = self.covariance[:, part] = 0.0
        self.state[part], self.covariance[part, part] = mean, covariance
        if past:
            kept, noise = np.ones(len(self.state)), np.zeros(len(self.state))
            kept[part], noise[part] = 0.0, np.diag(covariance)
            terms = kept, noise, np.eye(KINEMATIC, DRIVEN)
            self.past = Step(past.end_ns, past.end_ns, *before, *terms, self.state.copy(), past, past.label)

    def orient(self, rotation: Array, variances: tuple[float, float, float]) -> None:
        """Forget all about the attitude, and take this one."""
        self.overwrite(ATTITUDE, np.zeros(3), np.diag(variances))
        self.rotation = rotation
        self.learnt[HELD_ATTITUDE : HELD_ATTITUDE + 9] = rotation.ravel()

    def attitude(self) -> Array:
        """The rotation from the body to the site."""
        return attitude_of(self.state, self.rotation)


@kernel
def motion_of(state: Array) -> Array:
    """The position and the velocity on the radio's clock. The state follows the motion sensors, which may be off it."""
    motion = state[:ATTITUDE].copy()
    motion[:3] -= state[LATENCY] * motion[3:]
    return motion


@kernel
def attitude_of(state: Array, rotation: Array) -> Array:
    """R = exp(θ) R₀."""
    return exp_rotation(state[ATTITUDE : ATTITUDE + 3]) @ rotation


@kernel
def shift(state: Array, covariance: Array, cross: Array, slope: float, curvature: float) -> None:
    """x += P h g and P -= P h c h' P, in place, given `cross` = P h.

    g and c are the first and negative second derivative of a scalar measurement's log likelihood by its prediction.
    For Gaussian noise g = y/S and c = 1/S: the Kalman update. Masreliez, "Approximate non-Gaussian filtering with
    linear state and observation relations".
    """
    state += slope * cross
    scaled = np.sqrt(abs(curvature)) * cross  # one factor on each side keeps P exactly symmetric
    add_outer(covariance, -scaled if curvature > 0 else scaled, scaled)


@kernel
def observe(state: Array, covariance: Array, jacobian: Array, residuals: Array, variances: Array) -> float:
    """The Kalman update for values with independent Gaussian noise, in place. Gives their log likelihood."""
    before = state.copy()
    log_likelihood = 0.0
    for row in range(len(residuals)):
        cross = covariance @ jacobian[row]
        spread = jacobian[row] @ cross + variances[row]
        residual = residuals[row] - jacobian[row] @ (state - before)
        shift(state, covariance, cross, residual / spread, 1 / spread)
        log_likelihood -= (residual**2 / spread + np.log(spread)) / 2
    return log_likelihood
