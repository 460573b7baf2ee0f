"""Fixes of a GNSS receiver."""

import math
from typing import Any

from uwbloc.measurements import GnssFix
from uwbloc.measurements import kind as k
from uwbloc.measurements.messages import Message, Parts, diagonal, std_of, variance_of
from uwbloc.tables import Row

_NO_ALTITUDE = math.inf
_MAX_ALTITUDE_M = 1e5
_FIX, _GPS = 0, 1  # of sensor_msgs/NavSatStatus; a status below that of a fix is none
_UNKNOWN, _DIAGONAL = 0, 2  # types of covariance


def _fault(fix: GnssFix) -> str | None:
    if not (abs(fix.latitude_deg) <= 90 and -180 <= fix.longitude_deg <= 360):
        return "latitude or longitude is NaN or impossible: give degrees"
    if fix.latitude_deg == fix.longitude_deg == 0:
        return "latitude and longitude are both 0, as from a receiver that has no fix"
    if not abs(fix.altitude_m or 0.0) <= _MAX_ALTITUDE_M:
        return "altitude is impossible: give metres"
    return k.std_fault(fix.std_m) or k.std_fault(fix.altitude_std_m)


def _fix_of(r: Row) -> GnssFix:
    return GnssFix(r[0], r[1], r[2], r[3], None if r[4] == _NO_ALTITUDE else r[4], r[5] or None, r[6] or None)


def _row_of(fix: GnssFix) -> Row:
    altitude_m = _NO_ALTITUDE if fix.altitude_m is None else fix.altitude_m
    return (*fix[:4], altitude_m, fix.std_m or 0.0, fix.altitude_std_m or 0.0)


def _read(stamp_ns: int, message: Any, body: str) -> list[GnssFix]:
    """Having no fix is usual indoors, and no fault. Of the variances east and north, the larger counts."""
    if message.status.status < _FIX:
        return []
    east, north, up = map(float, message.position_covariance[::4])
    stds_m = (0.0, 0.0) if message.position_covariance_type == _UNKNOWN else (std_of(max(east, north)), std_of(up))
    altitude_m = _NO_ALTITUDE if math.isnan(message.altitude) else message.altitude
    return [_fix_of((stamp_ns, body, message.latitude, message.longitude, altitude_m, *stds_m))]


def _write(fix: GnssFix, parts: Parts) -> dict[str, Any]:
    return {
        "status": parts.factory("sensor_msgs/msg/NavSatStatus")(status=_FIX, service=_GPS),
        "latitude": float(fix.latitude_deg),
        "longitude": float(fix.longitude_deg),
        "altitude": math.nan if fix.altitude_m is None else float(fix.altitude_m),
        "position_covariance": diagonal(3, *map(variance_of, (fix.std_m, fix.std_m, fix.altitude_std_m))),
        "position_covariance_type": _DIAGONAL if fix.std_m else _UNKNOWN,
    }


GNSS = k.Kind(
    "gnss",
    GnssFix,
    source="localiser",
    rank=96,
    columns=(
        *(k.TIME, k.BODY, *k.numbers("latitude longitude"), *k.numbers("altitude", _NO_ALTITUDE)),
        *k.numbers("std std_altitude", 0.0),
    ),
    from_rows=lambda rows: list(map(_fix_of, rows)),
    to_rows=lambda fix: [_row_of(fix)],
    row_fault=lambda row: _fault(_fix_of(row)),
    message=Message("sensor_msgs/msg/NavSatFix", "uwb/gnss", _read, _write, "body"),
    fault=_fault,
)
