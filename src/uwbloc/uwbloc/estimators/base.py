"""What an estimator must provide, and what it may count on."""

from typing import Any, Protocol

from uwbloc.estimates import Estimate
from uwbloc.estimators.anchors import Anchors
from uwbloc.measurements import Measurement
from uwbloc.site.model import Body


class Estimator(Protocol):
    """Follows one body. It has no clock and does no I/O, and `copy.deepcopy` of it is an independent twin.

    The `Tracker` gives it that body's measurements in `stream_order`: without duplicates, with finite and calibrated
    values, to anchors that `Anchors` can place, and with arrivals as TDoAs. It ignores the kinds that it cannot use.
    """

    def update(self, measurement: Measurement) -> None:
        """Take in one measurement."""

    def estimate(self, stamp_ns: int | None = None) -> Estimate | None:
        """Predict to the stamp, by default the last measurement's, and change nothing. None until it has started."""


class EstimatorClass(Protocol):
    """What the registry names."""

    @property
    def Settings(self) -> type[Any]:  # noqa: N802
        """A frozen dataclass whose fields all have defaults."""

    def __call__(self, body: Body, anchors: Anchors, settings: Any) -> Estimator: ...
