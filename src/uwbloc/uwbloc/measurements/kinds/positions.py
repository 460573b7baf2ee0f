"""Positions that a device reports: its tags', with how far those lag, and its anchors'."""

from typing import Any

from uwbloc.measurements import NS_PER_S, AnchorReport, FixLag, PositionFix
from uwbloc.measurements import kind as k
from uwbloc.measurements.messages import ABSENT, Message, Parts, checked_id, stamp_ns_of, vector_of

MAX_LAG_S = 600.0


def _read_fix(stamp_ns: int, message: Any, _: str) -> list[PositionFix]:
    quality = message.quality if message.quality >= 0 else None
    return [PositionFix(stamp_ns, checked_id(message.tag_id), vector_of(message.position), quality)]


def _write_fix(fix: PositionFix, parts: Parts) -> dict[str, Any]:
    quality = ABSENT if fix.quality is None else float(fix.quality)
    return {"tag_id": fix.tag, "position": parts.xyz("Point", fix.position_m), "quality": quality}


def _read_lag(stamp_ns: int, message: Any, _: str) -> list[FixLag]:
    return [FixLag(stamp_ns, checked_id(message.source), (stamp_ns - stamp_ns_of(message.time_ref)) / NS_PER_S)]


def _write_lag(lag: FixLag, parts: Parts) -> dict[str, Any]:
    sec, nanosec = divmod(lag.stamp_ns - round(lag.lag_s * NS_PER_S), NS_PER_S)
    return {"time_ref": parts.factory("builtin_interfaces/msg/Time")(sec=sec, nanosec=nanosec), "source": lag.tag}


def _read_anchors(stamp_ns: int, message: Any, _: str) -> list[AnchorReport]:
    return [AnchorReport(stamp_ns, checked_id(anchor.id), vector_of(anchor.position)) for anchor in message.anchors]


def _write_anchor(report: AnchorReport, parts: Parts) -> dict[str, Any]:
    return {"anchors": [parts.own("Anchor", id=report.anchor, position=parts.xyz("Point", report.position_m))]}


POSITIONS = k.Kind(
    "positions",
    PositionFix,
    source="tag",
    rank=90,
    columns=(k.TIME, k.TAG, *k.numbers("x y z"), *k.numbers("quality", ABSENT)),
    from_rows=lambda rows: [PositionFix(r[0], r[1], r[2:5], None if r[5] < 0 else r[5]) for r in rows],
    to_rows=lambda fix: [(*fix[:2], *fix.position_m, ABSENT if fix.quality is None else fix.quality)],
    message=Message("uwbloc_msgs/msg/PositionFix", "uwb/positions", _read_fix, _write_fix),
    fault=k.position_fault,
    made_from=("ranges", "tdoa"),
)
FIX_LAGS = k.Kind(
    "fix_lags",
    FixLag,
    source="tag",
    rank=89,
    columns=(k.TIME, k.TAG, *k.numbers("lag")),
    row_fault=lambda row: None if 0 <= row[2] <= MAX_LAG_S else f"lag is not from 0 to {MAX_LAG_S:g} s",
    message=Message("sensor_msgs/msg/TimeReference", "uwb/fix_lags", _read_lag, _write_lag),
)
ANCHORS = k.Kind(
    "anchors",
    AnchorReport,
    source="anchor",
    rank=10,
    columns=(k.TIME, k.ANCHOR, *k.numbers("x y z")),
    from_rows=lambda rows: [AnchorReport(r[0], r[1], r[2:]) for r in rows],
    to_rows=lambda report: [(*report[:2], *report.position_m)],
    message=Message("uwbloc_msgs/msg/Anchors", "uwb/anchors", _read_anchors, _write_anchor, latched=True),
    fault=k.position_fault,
)
