"""A body's velocity in the site frame."""

import math
from typing import Any

from uwbloc.measurements import Velocity
from uwbloc.measurements import kind as k
from uwbloc.measurements.messages import Message, Parts, std_of, vector_of

_MAX_SPEED_MPS = 200.0


def _fault(velocity: Velocity) -> str | None:
    if not math.hypot(*velocity.velocity_mps) <= _MAX_SPEED_MPS:
        return "velocity is NaN or impossibly large"
    return k.std_fault(velocity.std_mps)


def _read(stamp_ns: int, message: Any, body: str) -> list[Velocity]:
    return [Velocity(stamp_ns, body, vector_of(message.twist.twist.linear), std_of(message.twist.covariance[0]))]


def _write(velocity: Velocity, parts: Parts) -> dict[str, Any]:
    return {"twist": parts.twist(velocity.velocity_mps, velocity.std_mps)}


VELOCITY = k.Kind(
    "velocity",
    Velocity,
    source="sensor",
    rank=40,
    columns=(k.TIME, k.BODY, *k.numbers("vx vy vz std")),
    from_rows=lambda rows: [Velocity(r[0], r[1], r[2:5], r[5]) for r in rows],
    to_rows=lambda velocity: [(*velocity[:2], *velocity.velocity_mps, velocity.std_mps)],
    row_fault=lambda row: "std is negative" if row[5] < 0 else None,
    message=Message("geometry_msgs/msg/TwistWithCovarianceStamped", "uwb/velocity", _read, _write),
    fault=_fault,
)
