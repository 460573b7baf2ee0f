"""The state vector, as named blocks. Nothing else knows a state's number.

The kinematic states come first, and the motion model moves them. Every other state is a first-order Gauss-Markov
process, which forgets with time, with distance travelled and with turning. A sensor's blocks are appended once it is
heard.
"""

import copy
from typing import NamedTuple

import numpy as np

from uwbloc.estimators.fusion import parameters as p
from uwbloc.kernels import Indices, Records

PROCESS = np.dtype(
    [
        *((name, float) for name in ("mean", "variance")),  # what it tends to
        *((name, float) for name in ("per_s", "per_m", "per_rad")),  # how fast it forgets
        ("rate", float),  # per second, all of these together at the last step
        ("prior_variance", float),  # what its variance would now be if nothing had been measured
    ]
)


class Block(NamedTuple):
    """A named group of states, with a standard deviation for each. With no rate of forgetting, they are constants."""

    name: str
    stds: tuple[float, ...]
    per_s: float = 0.0
    per_m: float = 0.0
    per_rad: float = 0.0
    mean: float = 0.0

    @property
    def processes(self) -> Records:
        rows = [(self.mean, std**2, self.per_s, self.per_m, self.per_rad, 0.0, std**2) for std in self.stds]
        return np.array(rows, PROCESS)


class Layout:
    """Hands out columns, and keeps their priors."""

    def __init__(self) -> None:
        self.priors: Records = np.zeros(0, PROCESS)
        self.added: tuple[int, ...] = ()  # the columns whose priors the states have yet to take
        self.renewed: tuple[int, ...] = ()  # those that start afresh in the next prediction
        self._columns: dict[str, slice] = {}

    def copy(self) -> "Layout":
        """An independent twin. The fields are replaced and never changed, so it can share them."""
        return copy.copy(self)

    def __contains__(self, name: str) -> bool:
        return name in self._columns

    def add(self, block: Block, replacing: str | None = None) -> slice:
        """Give a block columns: new ones, its own again, or those of a block of the same size that is not needed."""
        size, names = len(self.priors), dict(self._columns)
        columns = names[block.name] = names.pop(replacing or block.name, slice(size, size + len(block.stds)))
        self.priors = np.concatenate((self.priors[: columns.start], block.processes, self.priors[columns.stop :]))
        self._columns, self.added = names, (*self.added, *range(columns.start, columns.stop))
        return columns

    def renew(self, *blocks: slice) -> None:
        """Have the next prediction forget all that is known of some blocks."""
        self.renewed += tuple(column for block in blocks for column in range(block.start, block.stop))

    def columns(self, name: str) -> slice:
        """Where a block is."""
        return self._columns[name]


def indices(*blocks: slice) -> Indices:
    """The columns of some blocks, one after the other."""
    return np.array([column for block in blocks for column in range(block.start, block.stop)], np.int64)


CORE = Layout()  # what every body has
_THREE = (0.0, 0.0, 0.0)
POSITION = CORE.add(Block("position", _THREE))  # of the body's origin
VELOCITY = CORE.add(Block("velocity", _THREE))
ATTITUDE = CORE.add(Block("attitude error", _THREE))  # a small rotation in the site frame, on top of `State.rotation`
TRAVEL = CORE.add(Block("travel", _THREE))  # the displacement since the last relative measurement
TURN = CORE.add(Block("turn", (0.0,)))  # the change of heading since then
ACCELERATION = CORE.add(Block("acceleration", _THREE))  # that no IMU measures
YAW_RATE = CORE.add(Block("yaw rate", (0.0,)))  # likewise
ACCELEROMETER_BIAS = CORE.add(Block("accelerometer bias", (p.ACCELEROMETER_BIAS_STD_MPS2,) * 3, p.IMU_BIAS_PER_S))
GYRO_BIAS = CORE.add(Block("gyro bias", (p.GYRO_BIAS_STD_RADPS,) * 3, p.IMU_BIAS_PER_S))
LATENCY = CORE.add(Block("latency", (0.0,), p.CALIBRATION_PER_S))  # of the radio, behind the motion sensors

CORE.added = ()

YAW = ATTITUDE.stop - 1
MOTION = slice(POSITION.start, VELOCITY.stop)
KINEMATIC = TURN.stop  # how many states the motion model moves
DRIVEN = GYRO_BIAS.stop  # and how many it depends on
