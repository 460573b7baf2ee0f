"""Time differences of arrival, and the arrival times that they are made from."""

from collections.abc import Container
from typing import Any

from uwbloc.measurements import Arrival, ArrivalEpoch, Tdoa, TdoaEpoch
from uwbloc.measurements import kind as k
from uwbloc.measurements.messages import Message, Parts, checked_id, std_of, variance_of
from uwbloc.tables import Column, Row

LIGHT_SPEED_MPS = 299_702_547.0  # in air
METRES_PER_TICK = LIGHT_SPEED_MPS / (128 * 499.2e6)
TICKS_PER_WRAP = 2**40


def arrivals_to_tdoa(epoch: ArrivalEpoch) -> TdoaEpoch:
    """Differences against the first anchor to hear the blink, taken in whole ticks across the counter's wrap."""
    half = TICKS_PER_WRAP // 2
    delays = sorted(
        ((arrival.ticks - epoch.arrivals[0].ticks + half) % TICKS_PER_WRAP - half, arrival.anchor)
        for arrival in epoch.arrivals
    )
    differences = (Tdoa(delays[0][1], name, (ticks - delays[0][0]) * METRES_PER_TICK) for ticks, name in delays[1:])
    return TdoaEpoch(epoch.stamp_ns, epoch.tag, tuple(differences))


def _row_fault(row: Row) -> str | None:
    if abs(row[4]) > k.MAX_RANGE_M:
        return f"tdoa is over {k.MAX_RANGE_M:.0f} m: is it in millimetres?"
    return "std is negative" if row[5] < 0 else None


def _fault(each: Tdoa, anchors: Container[str]) -> str | None:
    if not abs(each.difference_m) <= k.MAX_RANGE_M:
        return f"TDoA is NaN or over {k.MAX_RANGE_M:.0f} m"
    if each.anchor_a == each.anchor_b:
        return "TDoA between an anchor and itself"
    return k.std_fault(each.std_m) or k.anchor_fault(each.anchor_a, anchors) or k.anchor_fault(each.anchor_b, anchors)


def _calibrated(each: Tdoa, _: str, calibration: k.Calibration) -> Tdoa:
    a_m, b_m = (calibration.anchor_offsets_m.get(name, 0.0) for name in each[:2])
    return each._replace(difference_m=(each.difference_m - (b_m - a_m)) / calibration.scale)


def _read(stamp_ns: int, message: Any, _: str) -> list[TdoaEpoch]:
    differences = [
        Tdoa(checked_id(d.anchor_a_id), checked_id(d.anchor_b_id), d.difference, std_of(d.variance) or None)
        for d in message.differences
    ]
    return [TdoaEpoch(stamp_ns, checked_id(message.tag_id), tuple(differences))]


def _write(epoch: TdoaEpoch, parts: Parts) -> dict[str, Any]:
    differences = [
        parts.own("Tdoa", anchor_a_id=a, anchor_b_id=b, difference=float(difference_m), variance=variance_of(std_m))
        for a, b, difference_m, std_m in epoch.differences
    ]
    return {"tag_id": epoch.tag, "differences": differences}


def _read_arrivals(stamp_ns: int, message: Any, _: str) -> list[ArrivalEpoch]:
    arrivals = [Arrival(checked_id(each.anchor_id), each.ticks) for each in message.arrivals]
    return [ArrivalEpoch(stamp_ns, checked_id(message.tag_id), tuple(arrivals))]


def _write_arrivals(epoch: ArrivalEpoch, parts: Parts) -> dict[str, Any]:
    arrivals = [parts.own("Arrival", anchor_id=anchor, ticks=int(ticks)) for anchor, ticks in epoch.arrivals]
    return {"tag_id": epoch.tag, "arrivals": arrivals}


TDOA = k.Kind(
    "tdoa",
    TdoaEpoch,
    source="tag",
    rank=70,
    columns=(k.TIME, k.TAG, Column("anchor_a", "id"), Column("anchor_b", "id"), Column("tdoa"), *k.numbers("std", 0.0)),
    from_rows=lambda rows: [
        TdoaEpoch(stamp, tag, tuple([Tdoa(r[2], r[3], r[4], r[5] or None) for r in epoch]))
        for (stamp, tag), epoch in k.epochs_of(rows)
    ],
    to_rows=lambda epoch: [(*epoch[:2], *each[:3], each.std_m or 0.0) for each in epoch.differences],
    row_fault=_row_fault,
    length_column="tdoa",
    message=Message("uwbloc_msgs/msg/TdoaEpoch", "uwb/tdoa", _read, _write),
    values=k.Values(_fault, _calibrated),
)
ARRIVALS = k.Kind(
    "arrivals",
    ArrivalEpoch,
    source="tag",
    rank=80,
    columns=(k.TIME, k.TAG, k.ANCHOR, Column("ticks", "integer")),
    from_rows=lambda rows: [
        ArrivalEpoch(stamp, tag, tuple([Arrival(r[2], r[3]) for r in epoch]))
        for (stamp, tag), epoch in k.epochs_of(rows)
    ],
    to_rows=lambda epoch: [(*epoch[:2], *each) for each in epoch.arrivals],
    row_fault=lambda row: None if 0 <= row[3] < 2**64 else "ticks is negative or over 64 bits",
    message=Message("uwbloc_msgs/msg/ArrivalEpoch", "uwb/arrivals", _read_arrivals, _write_arrivals),
    converted=arrivals_to_tdoa,
)
