"""What stands between the outside and an estimator: impossible values are dropped, and the calibration is applied."""

from collections.abc import Container, Mapping
from typing import Any

from uwbloc.errors import Problems
from uwbloc.measurements import NS_PER_S, FixLag, Measurement, PositionFix, RangeEpoch
from uwbloc.measurements.kind import Calibration, Values
from uwbloc.measurements.kinds import kind_of
from uwbloc.measurements.kinds.ranges import are_sound, calibrated
from uwbloc.site.model import Site
from uwbloc.tracking.lags import FixLags

MAX_EPOCH_SIZE = 256


class _AnyOf:
    """The ids in any of some collections, as these change."""

    def __init__(self, first: Container[str], others: tuple[Container[str], ...]) -> None:
        self._first, self._others = first, others

    def __contains__(self, name: object) -> bool:
        return name in self._first or any(name in each for each in self._others)


class Screen:
    """Passes on what can be used of each measurement, and counts the rest.

    `anchors` holds the ids that are known, and `tags` any others that a range may lead to. `lags` are an earlier
    screen's.
    """

    def __init__(
        self,
        site: Site,
        anchors: Container[str],
        problems: Problems,
        *tags: Container[str],
        lags: FixLags | None = None,
    ) -> None:
        self._anchors, self._ends = anchors, _AnyOf(anchors, tags) if tags else anchors
        self._problems, self._lags = problems, lags or FixLags(problems)
        self._lags.take_site(site)
        riding = {name: anchor for body in site.bodies.values() for name, anchor in body.anchors.items()}
        anchors_m = {name: anchor.offset_m for name, anchor in {**site.anchors, **riding}.items() if anchor.offset_m}
        tags_m = {name: t.offset_m for body in site.bodies.values() for name, t in body.tags.items() if t.offset_m}
        peers_m = {name: offset_m for name, offset_m in tags_m.items() if name not in {*site.anchors, *riding}}
        self._stated = Calibration(peers_m | anchors_m, tags_m, site.range_scale, site.range_std_m)
        self.set_further_offsets({}, {})

    def set_further_offsets(self, anchors_m: Mapping[str, float], tags_m: Mapping[str, float]) -> None:
        """Take these off the values too, besides the site's."""
        stated = self._stated
        calibration = Calibration(_summed(stated[0], anchors_m), _summed(stated[1], tags_m), *stated[2:])
        self._calibration = None if calibration == ({}, {}, 1, None) else calibration

    def __call__(self, measurement: Measurement) -> Measurement | None:
        """The usable part of a measurement, if there is any."""
        kind = kind_of(measurement)
        if kind.converted:
            return self(kind.converted(measurement))
        if not kind.values:
            return self._with_lag(measurement) if self._passes(measurement, kind.fault_of(measurement)) else None
        values = self._usable(measurement, kind.values)
        return kind.record(measurement[0], measurement[1], tuple(values)) if values else None

    def whole(self, epoch: RangeEpoch) -> RangeEpoch | None:
        """The short way for most epochs: those whose ranges are all sound, and all lead to anchors."""
        stamp_ns, tag, ranges = epoch
        if not (type(ranges) is tuple and 0 < len(ranges) <= MAX_EPOCH_SIZE and are_sound(ranges, self._anchors)):
            return None
        if not (calibration := self._calibration):
            return epoch
        return RangeEpoch(stamp_ns, tag, tuple([calibrated(each, tag, calibration) for each in ranges]))

    def _with_lag(self, measurement: Measurement) -> Measurement | None:
        """A lag is kept for the fixes that follow it."""
        if isinstance(measurement, FixLag):
            self._lags.report(measurement)
            return None
        return self._lags.marked(measurement) if isinstance(measurement, PositionFix) else measurement

    def _usable(self, epoch: Any, screening: Values) -> list[object]:
        _, tag, values = epoch
        if not self._passes(epoch, _size_fault(len(values))):
            return []
        known = self._ends if isinstance(epoch, RangeEpoch) else self._anchors
        usable = [each for each in values if self._passes(epoch, screening.fault(each, known))]
        return [screening.calibrated(each, tag, self._calibration) for each in usable] if self._calibration else usable

    def _passes(self, measurement: Measurement, fault: str | None) -> bool:
        if fault:
            self._problems.add(fault, place_of(measurement))
        return not fault


def place_of(measurement: Measurement) -> str:
    """Where to look for a measurement: its tag, body or anchor, and its time."""
    return f"{measurement[1][:64]} at {measurement.stamp_ns / NS_PER_S:.3f} s".lstrip()


def _summed(first_m: Mapping[str, float], second_m: Mapping[str, float]) -> dict[str, float]:
    return {**first_m, **{name: first_m.get(name, 0.0) + each_m for name, each_m in second_m.items() if each_m}}


def _size_fault(size: int) -> str | None:
    if not size:
        return "epoch has too few anchors to give a value"
    return f"epoch has over {MAX_EPOCH_SIZE} values" if size > MAX_EPOCH_SIZE else None
