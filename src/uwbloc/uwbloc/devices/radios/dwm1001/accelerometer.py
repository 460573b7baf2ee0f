"""The DWM1001's accelerometer, a LIS2DH12, whose scale is not always the same."""

import math
import statistics
from collections import deque

from uwbloc.devices.radios.dwm1001.replies import Triple
from uwbloc.measurements import GRAVITY_MPS2, Vector

_COUNTS_PER_G = 16_000  # at ±2 g. After some reboots the chip runs at ±4 g, and gives half as many.
_READINGS_TO_JUDGE = 5


class Accelerometer:
    """Turns counts into m/s². Gravity tells the scale: most readings of a tag have a magnitude near 1 g."""

    def __init__(self) -> None:
        self._magnitudes: deque[float] = deque(maxlen=51)
        self._started = False

    def convert(self, counts: Triple) -> Vector | None:
        """The specific force; None while the scale is not yet known."""
        if not self._started:  # the first reading sets the chip up, and may be on the other scale
            self._started = True
            return None
        self._magnitudes.append(math.hypot(*counts))
        if len(self._magnitudes) < _READINGS_TO_JUDGE:
            return None
        halved = statistics.median(self._magnitudes) < 0.75 * _COUNTS_PER_G
        x, y, z = (count * GRAVITY_MPS2 / _COUNTS_PER_G * (2 if halved else 1) for count in counts)
        return x, y, z
