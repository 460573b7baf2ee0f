"""Ranges, TDoAs and position fixes as rows of one form: a leg, less a second leg for a TDoA."""

import math
import struct
from collections import Counter
from collections.abc import Callable, Iterator
from typing import Any, TypeAlias

import numpy as np

from uwbloc.estimators.fusion import parameters as p
from uwbloc.kernels import Records
from uwbloc.measurements import PositionFix, RangeEpoch, TdoaEpoch

RANGE, TDOA, FIX = range(3)
AXES = {" x": (1.0, 0.0, 0.0), " y": (0.0, 1.0, 0.0), " z": (0.0, 0.0, 1.0)}  # no anchor's id starts with a space

# A link's number, and the first columns of its tag's, its anchor's and its own block. For a fix, `at_m` is the axis.
_LEG = (("link", float), ("tag_column", float), ("anchor_column", float), ("link_column", float), ("at_m", float, 3))
VALUE = np.dtype(
    [
        ("time_s", float),
        ("lever_arm_m", float, 3),
        ("interval_s", float),  # since the link's last value
        ("form", float),
        ("value_m", float),
        ("variance", float),  # the nominal one, of each leg's white noise
        ("power_dbm", float),  # NaN if unknown
        ("power_gap_db", float),  # total less first path; likewise
        *_LEG,
        *((f"reference_{name}", *rest) for name, *rest in _LEG),  # of a TDoA; else the same leg again
    ]
)
packed = struct.Struct(f"{VALUE.itemsize // 8}d").pack  # one VALUE from its numbers, quicker than NumPy does it

# The anchor, the reference anchor, and the fields from `form` to `power_gap_db`.
Reading: TypeAlias = tuple[str, str, tuple[float, float, float, float, float]]


def table_of(rows: list[bytes]) -> Records:
    """Rows that `packed` has made, as VALUEs."""
    return np.frombuffer(bytearray().join(rows), VALUE)


def _ranges(epoch: RangeEpoch) -> Iterator[Reading]:
    """Of more than there are links, the nearest come first."""
    ranges = sorted(epoch.ranges, key=lambda each: each.distance_m) if len(epoch.ranges) > p.MAX_LINKS else epoch.ranges
    for anchor, distance_m, std_m, rx_dbm, fp_dbm in ranges:
        power_dbm = math.nan if rx_dbm is None else rx_dbm
        gap_db = math.nan if fp_dbm is None else power_dbm - fp_dbm
        yield anchor, anchor, (RANGE, distance_m, (std_m or p.NOISE_STD_M) ** 2, power_dbm, gap_db)


def _differences(epoch: TdoaEpoch) -> Iterator[Reading]:
    """Of two anchors, the one that more of the epoch's differences share is the reference."""
    uses = Counter(name for each in epoch.differences for name in each[:2]) if len(epoch.differences) > 1 else None
    for a, b, difference_m, std_m in epoch.differences:
        legs, sign = ((a, b), -1) if uses and uses[b] > uses[a] else ((b, a), 1)
        yield *legs, (TDOA, sign * difference_m, std_m**2 / 2 if std_m else p.NOISE_STD_M**2, math.nan, math.nan)


def _axes(fix: PositionFix) -> Iterator[Reading]:
    for axis, value_m, std_m in zip(AXES, fix.position_m, p.FIX_NOISE_STD_M, strict=True):
        yield axis, axis, (FIX, value_m, std_m**2, math.nan, math.nan)


READINGS: dict[type, Callable[[Any], Iterator[Reading]]] = {
    RangeEpoch: _ranges,
    TdoaEpoch: _differences,
    PositionFix: _axes,
}
