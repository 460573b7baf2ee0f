"""Two-way ranges."""

import math
from collections.abc import Container, Iterable
from typing import Any

from uwbloc.measurements import Range, RangeEpoch
from uwbloc.measurements import kind as k
from uwbloc.measurements.messages import Message, Parts, checked_id, std_of, variance_of
from uwbloc.tables import Row

_TOO_LONG = f"range is over {k.MAX_RANGE_M:.0f} m: is it in millimetres?"
_new = tuple.__new__  # twice as quick as a named tuple's constructor


def _from_rows(rows: Iterable[Row]) -> list[RangeEpoch]:
    def ranges(epoch: Iterable[Row]) -> tuple[Range, ...]:
        return tuple([_new(Range, (r[2], r[3], r[6] or None, r[4] or None, r[5] or None)) for r in epoch])

    return [_new(RangeEpoch, (stamp, tag, ranges(epoch))) for (stamp, tag), epoch in k.epochs_of(rows)]


def _to_rows(epoch: RangeEpoch) -> list[Row]:
    return [(*epoch[:2], *r[:2], r.rx_power_dbm or 0.0, r.fp_power_dbm or 0.0, r.std_m or 0.0) for r in epoch.ranges]


def _length_fault(distance_m: float) -> str:
    if not math.isfinite(distance_m):
        return "range is NaN or infinite"
    return _TOO_LONG if distance_m > 0 else "range is zero or negative"


def _row_fault(row: Row) -> str | None:
    if not 0 < row[3] <= k.MAX_RANGE_M:
        return _length_fault(row[3])
    return "std is negative" if row[6] < 0 else None


def _fault(each: Range, anchors: Container[str]) -> str | None:
    if not 0 < each.distance_m <= k.MAX_RANGE_M:
        return _length_fault(each.distance_m)
    if not math.isfinite((each.rx_power_dbm or 0.0) + (each.fp_power_dbm or 0.0)):
        return "power is NaN or infinite"
    return k.std_fault(each.std_m) or k.anchor_fault(each.anchor, anchors)


def are_sound(ranges: Iterable[Range], anchors: Container[str]) -> bool:
    """Whether none has a fault, at a fifth of the cost of asking for each one's."""
    for anchor, distance_m, std_m, rx_dbm, fp_dbm in ranges:
        if not (0 < distance_m <= k.MAX_RANGE_M and anchor in anchors):
            return False
        if (std_m and k.std_fault(std_m)) or ((rx_dbm or fp_dbm) and not math.isfinite((rx_dbm or 0) + (fp_dbm or 0))):
            return False
    return True


def calibrated(each: Range, tag: str, calibration: k.Calibration) -> Range:
    """A tag's range, less the site's offsets and scale."""
    offset_m = calibration.anchor_offsets_m.get(each.anchor, 0.0) + calibration.tag_offsets_m.get(tag, 0.0)
    distance_m = max((each.distance_m - offset_m) / calibration.scale, 1e-3)
    return _new(Range, (each.anchor, distance_m, each.std_m or calibration.range_std_m, *each[3:]))


def _read(stamp_ns: int, message: Any, _: str) -> list[RangeEpoch]:
    def power(dbm: float) -> float | None:
        return None if math.isnan(dbm) else dbm or None

    ranges = [
        Range(checked_id(r.anchor_id), r.distance, std_of(r.variance) or None, power(r.rx_power), power(r.fp_power))
        for r in message.ranges
    ]
    return [RangeEpoch(stamp_ns, checked_id(message.tag_id), tuple(ranges))]


def _write(epoch: RangeEpoch, parts: Parts) -> dict[str, Any]:
    def part(r: Range) -> Any:
        powers = {"rx_power": float(r.rx_power_dbm or 0.0), "fp_power": float(r.fp_power_dbm or 0.0)}
        return parts.own("Range", anchor_id=r[0], distance=float(r[1]), variance=variance_of(r.std_m), **powers)

    return {"tag_id": epoch.tag, "ranges": list(map(part, epoch.ranges))}


RANGES = k.Kind(
    "ranges",
    RangeEpoch,
    source="tag",
    rank=60,
    columns=(k.TIME, k.TAG, k.ANCHOR, *k.numbers("range"), *k.numbers("rx_power fp_power std", 0.0)),
    from_rows=_from_rows,
    to_rows=_to_rows,
    row_fault=_row_fault,
    length_column="range",
    message=Message("uwbloc_msgs/msg/RangeEpoch", "uwb/ranges", _read, _write),
    values=k.Values(_fault, calibrated),
)
