"""What a sensor must provide to `fusion`, and what it may."""

import copy
from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Any, ClassVar, TypeVar

import numpy as np

from uwbloc.estimates import COASTING_AFTER_S
from uwbloc.estimators.anchors import Anchors
from uwbloc.estimators.fusion.dynamics import NO_SIGHTS, Aiding, Sights
from uwbloc.estimators.fusion.initialization import Fix, Search
from uwbloc.estimators.fusion.layout import Block, Layout
from uwbloc.estimators.fusion.mirror import Plane
from uwbloc.estimators.fusion.predict import NO_READINGS
from uwbloc.estimators.fusion.state import State
from uwbloc.estimators.fusion.update import Linearization
from uwbloc.kernels import Array
from uwbloc.measurements import NS_PER_S
from uwbloc.site.model import Body
from uwbloc.solvers.kalman import Outcome

# ruff: noqa: ARG002

_Any = TypeVar("_Any")
_NO_WIDENING = np.zeros((3, 3))


class Timing(Enum):
    """What a measurement asks of the filter."""

    BATCH = auto()  # nothing: it can wait for the next step
    SEARCH = auto()  # to see at once whether the body must be placed afresh
    EXACT = auto()  # a step to its very stamp


@dataclass(slots=True)
class Remarks:
    """What the sensors add to an estimate."""

    confirmed_ns: int = -(2**62)  # when a measurement of position last agreed with the state
    silence_s: float = COASTING_AFTER_S  # after which the body coasts
    latency_s: float = 0.0  # by which the stamps are late, so that the body has gone on since
    is_fixed: bool = True  # whether the measurements are enough to fix the position
    is_disputed: bool = False  # whether a sensor is heard that no position fits
    widening: Array = field(default_factory=lambda: _NO_WIDENING)  # a covariance that the filter does not hold
    level_m2: float = 0.0  # and a further variance along each horizontal axis
    rejected: frozenset[tuple[str, str]] = frozenset()
    notes: tuple[str, ...] = ()

    def is_tracking(self, stamp_ns: int) -> bool:
        """Whether fresh measurements fix the position."""
        return self.is_fixed and stamp_ns - self.confirmed_ns < self.silence_s * NS_PER_S


def twin_of(original: _Any) -> _Any:
    """A copy whose lists, dictionaries and sets are its own, one level deep."""
    twin = copy.copy(original)
    vars(twin).update({name: each.copy() for name, each in vars(original).items() if type(each) in (list, dict, set)})
    return twin


class SensorModel:
    """A model needs `records`, `linearize` and `examples`. The rest is optional.

    One model serves all of a body's hypotheses, so what it learns of each belongs in `State.statistics`.
    """

    records: ClassVar[tuple[type, ...]] = ()  # the measurements that it takes
    blocks: ClassVar[tuple[Block, ...]] = ()  # the states that it brings
    informs_motion: ClassVar[bool] = True  # whether the process noise can be adapted by it
    is_full = False  # whether the batch must be taken in before more is added

    def __init__(self, body: Body, anchors: Anchors, layout: Layout) -> None:
        self.body, self.anchors, self.layout = body, anchors, layout
        self.batch: list[Any] = []  # what it has collected since the last update
        for block in self.blocks:
            layout.add(block)

    def copy(self, layout: Layout) -> "SensorModel":
        """An independent twin, on a twin of the layout."""
        twin = twin_of(self)
        twin.layout = layout
        return twin

    def add(self, measurement: Any) -> Timing:
        """Collect a measurement."""
        self.batch.append(measurement)
        return Timing.BATCH

    def prepare(self, state: State) -> None:
        """Make any change to a state that goes before its update."""

    def linearize(self, state: State) -> Linearization | None:
        """The batch, set against a state that it leaves as it is."""
        raise NotImplementedError

    def learn(self, state: State, linearization: Linearization, outcome: Outcome) -> None:
        """Adapt the measurement noise to an update's innovations."""

    def clear(self) -> None:
        """Forget the batch, which has been taken in."""
        self.batch = []

    def adapt(self, state: State, step_s: float) -> None:
        """Adapt the process noise of its blocks. This comes several times a second."""

    def remark(self, state: State, remarks: Remarks) -> None:
        """Add to an estimate."""

    def offsets_m(self, state: State) -> dict[tuple[str, str], float]:
        """What it has learnt that holds after a restart too, by "tag" or "anchor" and the id."""
        return {}

    @classmethod
    def examples(cls) -> Iterator[list[Any]]:
        """Streams that each leave a batch, for the test of the Jacobian. Its site has tag T and anchors A0 to A7."""
        raise NotImplementedError

    # For a sensor of motion.

    def aid(self, aiding: Aiding, stamp_ns: int) -> Aiding:
        """What the sensors before it say of the motion, with what it adds if it is alive."""
        return aiding

    def readings(self, stamp_ns: int) -> Array:
        """The mean specific force and angular rate since the last step, to drive the prediction."""
        return NO_READINGS

    def level(self) -> Array:
        """The body's tilt by those readings."""
        return np.eye(3)

    # For a sensor of position.

    def search(self, stamp_ns: int, state: State | None) -> Search | None:
        """The latest measurements, if they are enough to find the body by. `state` is the likeliest so far."""
        return None

    def sights(self, stamp_ns: int) -> Sights:
        """What it gives outright at present."""
        return NO_SIGHTS

    def heading(self, state: State) -> tuple[float, float] | None:
        """A yaw and its STD, for a state whose heading is ambiguous."""
        return None

    def symmetry(self, state: State | None) -> Plane | None:
        """The plane in which a position's mirror image would fit its latest measurements as well."""
        return None

    def begin(self, search: Search, fix: Fix) -> None:
        """Hear that the body is about to be placed for the first time."""

    def place(self, state: State, fix: Fix) -> None:
        """Set its own states in a hypothesis that has just been put at a fix."""
