"""Starting a body's estimator afresh with no gap in its estimates."""

from uwbloc.estimates import Estimate
from uwbloc.estimators.base import Estimator
from uwbloc.measurements import Measurement
from uwbloc.measurements.kinds import kind_of


class Succession:
    """Until the new estimator has found the body, the old one coasts on its motion sensors, and in the end is lost."""

    def __init__(self, old: Estimator, new: Estimator, stamp_ns: int) -> None:
        self.new = new
        self._old: Estimator | None = old
        self._stamp_ns = stamp_ns  # of the old one's last measurement

    def update(self, measurement: Measurement) -> None:
        self.new.update(measurement)
        if self._old and self.new.estimate():
            self._old = None
        if self._old and measurement.stamp_ns > self._stamp_ns and kind_of(measurement).source == "sensor":
            self._old.update(measurement)

    def estimate(self, stamp_ns: int | None = None) -> Estimate | None:
        return (self._old or self.new).estimate(stamp_ns)
