"""IMU samples."""

import math
from collections.abc import Iterable
from typing import Any

from uwbloc.measurements import NO_ROTATION, ORIGIN, ImuSample
from uwbloc.measurements import kind as k
from uwbloc.measurements.messages import ABSENT, Message, Parts, diagonal, vector_of
from uwbloc.tables import Row

_MAX_ACCELERATION_MPS2 = 2000.0
_MAX_ANGULAR_RATE_RADPS = 100.0
_NO_RATE = math.inf
_new = tuple.__new__  # twice as quick as a named tuple's constructor


def _from_rows(rows: Iterable[Row]) -> list[ImuSample]:
    return [
        _new(ImuSample, (stamp, body, (ax, ay, az), None if wx == _NO_RATE else (wx, wy, wz)))
        for stamp, body, ax, ay, az, wx, wy, wz in rows
    ]


def _row_fault(r: Row) -> str | None:
    return None if r[5] + r[6] + r[7] < _NO_RATE or r[5] == r[6] == r[7] else "one of wx, wy and wz is empty or NaN"


def _fault(sample: ImuSample) -> str | None:
    _, _, acceleration_mps2, rate_radps = sample
    if not math.hypot(*acceleration_mps2) <= _MAX_ACCELERATION_MPS2:
        return "IMU acceleration is NaN or impossibly large"
    if rate_radps and not math.hypot(*rate_radps) <= _MAX_ANGULAR_RATE_RADPS:
        return "IMU angular rate is NaN or impossibly large: is it in deg/s?"
    return None


def _read(stamp_ns: int, message: Any, body: str) -> list[ImuSample]:
    if message.linear_acceleration_covariance[0] == ABSENT:
        raise ValueError("the IMU marks its acceleration as absent")
    rate = None if message.angular_velocity_covariance[0] == ABSENT else vector_of(message.angular_velocity)
    return [ImuSample(stamp_ns, body, vector_of(message.linear_acceleration), rate)]


def _write(sample: ImuSample, parts: Parts) -> dict[str, Any]:
    return {
        "orientation": parts.xyz("Quaternion", NO_ROTATION),
        "orientation_covariance": diagonal(3, ABSENT),
        "angular_velocity": parts.xyz("Vector3", sample.angular_rate_radps or ORIGIN),
        "angular_velocity_covariance": diagonal(3, 0.0 if sample.angular_rate_radps else ABSENT),
        "linear_acceleration": parts.xyz("Vector3", sample.acceleration_mps2),
        "linear_acceleration_covariance": diagonal(3),
    }


IMU = k.Kind(
    "imu",
    ImuSample,
    source="sensor",
    rank=20,
    columns=(k.TIME, k.BODY, *k.numbers("ax ay az"), *k.numbers("wx wy wz", _NO_RATE)),
    from_rows=_from_rows,
    to_rows=lambda imu: [(*imu[:2], *imu.acceleration_mps2, *(imu.angular_rate_radps or (_NO_RATE,) * 3))],
    row_fault=_row_fault,
    message=Message("sensor_msgs/msg/Imu", "imu", _read, _write, "body"),
    fault=_fault,
)
