"""What several kits share: anchors in numbered slots, named A0, A1..., and tags named T0, T1..."""

from collections.abc import Iterable

from uwbloc.devices.reports import DamagedError, distinct
from uwbloc.errors import InputError
from uwbloc.measurements import NS_PER_S, Range, RangeEpoch

EIGHT = r"\(((?:-?\d{1,6}(?:\.\d+)?,){7}-?\d{1,6}(?:\.\d+)?)\)"


def slot_ranges(lengths: Iterable[int], per_metre: int, mask: int = 0xFF) -> tuple[Range, ...]:
    """Those of the slots that the mask marks. An empty slot holds 0 or -1."""
    return tuple(
        Range(f"A{slot}", length / per_metre)
        for slot, length in enumerate(lengths)
        if mask >> slot & 1 and length not in {0, -1}
    )


def listed_ranges(
    mask: str, distances_cm: str, anchors: str | None, powers_dbm: str | None = None
) -> tuple[Range, ...]:
    """From Makerfabs' lists of `EIGHT` values."""
    cause = "Makerfabs line is damaged"
    columns = (anchors or "0,1,2,3,4,5,6,7", distances_cm, powers_dbm or "0,0,0,0,0,0,0,0")
    slots = zip(*(column.split(",") for column in columns), strict=True)
    marked = [values for slot, values in enumerate(slots) if int(mask, 16) >> slot & 1]
    if not all(anchor.isdigit() for anchor, _, _ in marked):
        raise DamagedError(cause)
    ranges = (Range(f"A{anchor}", float(cm) / 100, rx_power_dbm=float(dbm) or None) for anchor, cm, dbm in marked)
    return distinct((each for each in ranges if each.distance_m), cause)


def number_of(name: str) -> int:
    """For an emulation: the 3 of A3 or T3."""
    if not (name[1:].isascii() and name[1:].isdigit()):
        raise InputError(f"'{name}' cannot be this kit's id, which is a letter and a number")
    return int(name[1:])


def slot_lengths(epoch: RangeEpoch, per_metre: int, empty: int = 0) -> list[int]:
    """For an emulation: the values of eight slots."""
    lengths = {number_of(each.anchor): round(each.distance_m * per_metre) for each in epoch.ranges}
    return [lengths.get(slot, empty) for slot in range(8)]


def mask_of(epoch: RangeEpoch) -> int:
    """For an emulation: a bit for each slot that is filled."""
    return sum(1 << number_of(each.anchor) for each in epoch.ranges) & 0xFF


def range_lists(epoch: RangeEpoch) -> str:
    """For an emulation: the end of a Makerfabs line."""
    lengths_cm, mask = slot_lengths(epoch, 100), mask_of(epoch)
    anchors = (slot if mask >> slot & 1 else -1 for slot in range(8))
    return f"range:({','.join(map(str, lengths_cm))}),ancid:({','.join(map(str, anchors))})"


def count_of(epoch: RangeEpoch) -> int:
    """For an emulation: the counter of a kit that ranges ten times a second."""
    return epoch.stamp_ns * 10 // NS_PER_S % 256


def uptime_ms_of(epoch: RangeEpoch) -> int:
    """For an emulation: a clock of 32 bits."""
    return epoch.stamp_ns // 1_000_000 % 2**32
