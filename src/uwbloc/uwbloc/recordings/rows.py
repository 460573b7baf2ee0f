"""The tables of a recording, and measurements as their rows and back.

A row starts with its stamp and its tag, anchor or body. It never holds None or NaN, so rows sort.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from itertools import groupby
from operator import itemgetter
from typing import Any, NamedTuple

from uwbloc.measurements import (
    NS_PER_S,
    THE_ONLY_BODY,
    AnchorReport,
    Arrival,
    ArrivalEpoch,
    ImuSample,
    Measurement,
    OdometryPose,
    PositionFix,
    Range,
    RangeEpoch,
    Tdoa,
    TdoaEpoch,
    TruePose,
    Velocity,
)
from uwbloc.tables import Column, Row
from uwbloc.tables.cells import MAX_TIME_S

MAX_RANGE_M = 1000.0

_NO_RATE = math.inf
_NO_QUALITY = -1.0
_EPOCH = itemgetter(0, 1)
_new = tuple.__new__  # twice as quick as a named tuple's constructor, for the two tables that grow long


class Table(NamedTuple):
    """One kind of measurement as rows. `build` takes sorted rows, and `check` says why a row is impossible."""

    name: str
    kind: type
    columns: tuple[Column, ...]
    build: Callable[[Iterable[Row]], list[Any]]
    flatten: Callable[[Any], list[Row]]
    check: Callable[[Row], str | None] | None = None


def _range_fault(row: Row) -> str | None:
    if row[3] <= 0:
        return "range is zero or negative"
    if row[3] > MAX_RANGE_M:
        return f"range is over {MAX_RANGE_M:.0f} m: is it in millimetres?"
    return "std is negative" if row[6] < 0 else None


def _tdoa_fault(row: Row) -> str | None:
    if abs(row[4]) > MAX_RANGE_M:
        return f"tdoa is over {MAX_RANGE_M:.0f} m: is it in millimetres?"
    return "std is negative" if row[5] < 0 else None


def _ticks_fault(row: Row) -> str | None:
    return None if 0 <= row[3] < 2**64 else "ticks is negative or over 64 bits"


def _quaternion_fault(row: Row) -> str | None:
    return None if 0.5 <= math.hypot(*row[5:]) <= 2 else "quaternion is zero or far from unit length"


def _imu_samples(rows: Iterable[Row]) -> list[ImuSample]:
    return [
        _new(ImuSample, (stamp, body, (ax, ay, az), None if wx == _NO_RATE else (wx, wy, wz)))
        for stamp, body, ax, ay, az, wx, wy, wz in rows
    ]


def _range_epochs(rows: Iterable[Row]) -> list[RangeEpoch]:
    def ranges(epoch: Iterable[Row]) -> tuple[Range, ...]:
        return tuple([_new(Range, (r[2], r[3], r[6] or None, r[4] or None, r[5] or None)) for r in epoch])

    return [_new(RangeEpoch, (stamp, tag, ranges(epoch))) for (stamp, tag), epoch in groupby(rows, _EPOCH)]


def _tdoa_epochs(rows: Iterable[Row]) -> list[TdoaEpoch]:
    return [
        TdoaEpoch(stamp, tag, tuple([Tdoa(r[2], r[3], r[4], r[5] or None) for r in epoch]))
        for (stamp, tag), epoch in groupby(rows, _EPOCH)
    ]


def _arrival_epochs(rows: Iterable[Row]) -> list[ArrivalEpoch]:
    return [
        ArrivalEpoch(stamp, tag, tuple([Arrival(r[2], r[3]) for r in epoch]))
        for (stamp, tag), epoch in groupby(rows, _EPOCH)
    ]


def _range_rows(epoch: RangeEpoch) -> list[Row]:
    return [
        (*epoch[:2], r.anchor, r.distance_m, r.rx_power_dbm or 0.0, r.fp_power_dbm or 0.0, r.std_m or 0.0)
        for r in epoch.ranges
    ]


def _numbers(names: str, default: float | None = None) -> Iterator[Column]:
    return (Column(name) if default is None else Column(name, default=default) for name in names.split())


_TIME, _TAG, _ANCHOR = Column("time", "time"), Column("tag", "id"), Column("anchor", "id")
_BODY = Column("body", "text", THE_ONLY_BODY)

ANCHORS = Table(
    "anchors",
    AnchorReport,
    (_TIME, _ANCHOR, *_numbers("x y z")),
    lambda rows: [AnchorReport(r[0], r[1], r[2:]) for r in rows],
    lambda report: [(*report[:2], *report.position_m)],
)
IMU = Table(
    "imu",
    ImuSample,
    (_TIME, _BODY, *_numbers("ax ay az"), *_numbers("wx wy wz", _NO_RATE)),
    _imu_samples,
    lambda imu: [(*imu[:2], *imu.acceleration_mps2, *(imu.angular_rate_radps or (_NO_RATE,) * 3))],
    lambda r: None if r[5] + r[6] + r[7] < _NO_RATE or r[5] == r[6] == r[7] else "one of wx, wy and wz is empty or NaN",
)
ODOMETRY = Table(
    "odometry",
    OdometryPose,
    (_TIME, _BODY, *_numbers("x y z qx qy qz qw")),
    lambda rows: [OdometryPose(r[0], r[1], r[2:5], r[5:]) for r in rows],
    lambda pose: [(*pose[:2], *pose.position_m, *pose.orientation)],
    _quaternion_fault,
)
VELOCITY = Table(
    "velocity",
    Velocity,
    (_TIME, _BODY, *_numbers("vx vy vz std")),
    lambda rows: [Velocity(r[0], r[1], r[2:5], r[5]) for r in rows],
    lambda velocity: [(*velocity[:2], *velocity.velocity_mps, velocity.std_mps)],
    lambda row: "std is negative" if row[5] < 0 else None,
)
RANGES = Table(
    "ranges",
    RangeEpoch,
    (_TIME, _TAG, _ANCHOR, Column("range"), *_numbers("rx_power fp_power std", 0.0)),
    _range_epochs,
    _range_rows,
    _range_fault,
)
TDOA = Table(
    "tdoa",
    TdoaEpoch,
    (_TIME, _TAG, Column("anchor_a", "id"), Column("anchor_b", "id"), Column("tdoa"), Column("std", default=0.0)),
    _tdoa_epochs,
    lambda epoch: [(*epoch[:2], *each[:3], each.std_m or 0.0) for each in epoch.differences],
    _tdoa_fault,
)
ARRIVALS = Table(
    "arrivals",
    ArrivalEpoch,
    (_TIME, _TAG, _ANCHOR, Column("ticks", "integer")),
    _arrival_epochs,
    lambda epoch: [(*epoch[:2], *each) for each in epoch.arrivals],
    _ticks_fault,
)
POSITIONS = Table(
    "positions",
    PositionFix,
    (_TIME, _TAG, *_numbers("x y z"), Column("quality", default=_NO_QUALITY)),
    lambda rows: [PositionFix(r[0], r[1], r[2:5], None if r[5] < 0 else r[5]) for r in rows],
    lambda fix: [(*fix[:2], *fix.position_m, _NO_QUALITY if fix.quality is None else fix.quality)],
)
TRUTH = Table(
    "truth",
    TruePose,
    (_TIME, _BODY, *_numbers("x y z"), *_numbers("qx qy qz qw", math.inf)),
    lambda rows: [TruePose(r[0], r[1], r[2:5], None if _quaternion_fault(r) else r[5:]) for r in rows],
    lambda pose: [(*pose[:2], *pose.position_m, *(pose.orientation or (math.inf,) * 4))],
)

# In the order of `stream_order`.
TABLES = {each.name: each for each in (ANCHORS, IMU, ODOMETRY, VELOCITY, RANGES, TDOA, ARRIVALS, POSITIONS, TRUTH)}
_BY_KIND = {table.kind: table for table in TABLES.values()}


def value_fault(table: Table, row: Row) -> str | None:
    """Why a row that came from a message is one that a CSV file could not have given."""
    if abs(row[0]) > MAX_TIME_S * NS_PER_S:
        return "time is too large to be seconds: does its source need a scale?"
    for column, value in zip(table.columns, row, strict=True):
        if column.kind == "number" and not math.isfinite(value) and value != column.default:
            return f"{column.name} is NaN or infinite"
    return None


def table_of(measurement: Measurement | TruePose) -> Table | None:
    """The table that holds such a measurement. An `InitialPose` has none."""
    return _BY_KIND.get(type(measurement))
