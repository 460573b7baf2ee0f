"""Positions that a device reports: its tags' and its anchors'."""

from typing import Any

from uwbloc.measurements import AnchorReport, PositionFix
from uwbloc.measurements import kind as k
from uwbloc.measurements.messages import ABSENT, Message, Parts, checked_id, vector_of


def _read_fix(stamp_ns: int, message: Any, _: str) -> list[PositionFix]:
    quality = message.quality if message.quality >= 0 else None
    return [PositionFix(stamp_ns, checked_id(message.tag_id), vector_of(message.position), quality)]


def _write_fix(fix: PositionFix, parts: Parts) -> dict[str, Any]:
    quality = ABSENT if fix.quality is None else float(fix.quality)
    return {"tag_id": fix.tag, "position": parts.xyz("Point", fix.position_m), "quality": quality}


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
