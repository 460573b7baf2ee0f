"""What a source of velocity provides."""

from typing import Protocol

from uwbloc.measurements import NS_PER_S

PERIOD_NS = NS_PER_S // 21  # a source gives at most about 20 velocities a second, even if its stamps jitter
LASTING_S = 0.5  # the error of a velocity is taken to last at least this long, however often it is reported


class Source(Protocol):
    """Its `update` gives a `Velocity` in a level frame of its own, whose yaw in the site it does not know."""

    @property
    def heading_rad(self) -> float | None:
        """The body's heading in that frame, once it has one."""

    @property
    def drift_variance(self) -> float:
        """How much the frame's yaw may have wandered since the start, in rad²."""
