"""What stands between the outside and an estimator: impossible values are dropped, and the calibration is applied."""

import math
from collections.abc import Container

from uwbloc.errors import Problems
from uwbloc.measurements import (
    NS_PER_S,
    ArrivalEpoch,
    ImuSample,
    InitialPose,
    Measurement,
    OdometryPose,
    Range,
    RangeEpoch,
    Tdoa,
    TdoaEpoch,
    Velocity,
)
from uwbloc.models.tdoa import arrivals_to_tdoa
from uwbloc.site.model import Site

MAX_RANGE_M = 1000.0
MAX_EPOCH_SIZE = 256
MAX_COORDINATE_M = 1e8
_MAX_ACCELERATION_MPS2 = 2000.0
_MAX_ANGULAR_RATE_RADPS = 100.0
_MAX_SPEED_MPS = 200.0


class Screen:
    """Passes on what can be used of each measurement, and counts the rest. `anchors` holds the ids that are known."""

    def __init__(self, site: Site, anchors: Container[str], problems: Problems) -> None:
        self._site = site
        self._anchors = anchors
        self._problems = problems
        riding = {name: anchor for body in site.bodies.values() for name, anchor in body.anchors.items()}
        self._anchor_offsets_m = {name: anchor.offset_m for name, anchor in {**site.anchors, **riding}.items()}
        self._tag_offsets_m = {name: tag.offset_m for body in site.bodies.values() for name, tag in body.tags.items()}
        offsets_m = (*self._anchor_offsets_m.values(), *self._tag_offsets_m.values())
        self._calibrated = any(offsets_m) or site.range_scale != 1 or site.range_std_m is not None

    def __call__(self, measurement: Measurement) -> Measurement | None:
        """The usable part of a measurement, if there is any."""
        if isinstance(measurement, ImuSample):
            return measurement if self._passes(measurement, imu_fault(measurement)) else None
        if isinstance(measurement, ArrivalEpoch):
            measurement = arrivals_to_tdoa(measurement)
        if isinstance(measurement, RangeEpoch):
            return self._ranges(measurement)
        if isinstance(measurement, TdoaEpoch):
            return self._differences(measurement)
        return measurement if self._passes(measurement, _fault(measurement)) else None

    def _ranges(self, epoch: RangeEpoch) -> RangeEpoch | None:
        if not self._passes(epoch, _size_fault(len(epoch.ranges))):
            return None
        ranges = [each for each in epoch.ranges if self._passes(epoch, self._range_fault(each))]
        if self._calibrated:
            ranges = [self._calibrate_range(epoch.tag, each) for each in ranges]
        return RangeEpoch(epoch.stamp_ns, epoch.tag, tuple(ranges)) if ranges else None

    def _differences(self, epoch: TdoaEpoch) -> TdoaEpoch | None:
        if not self._passes(epoch, _size_fault(len(epoch.differences))):
            return None
        differences = [each for each in epoch.differences if self._passes(epoch, self._tdoa_fault(each))]
        if self._calibrated:
            differences = [self._calibrate_tdoa(each) for each in differences]
        return TdoaEpoch(epoch.stamp_ns, epoch.tag, tuple(differences)) if differences else None

    def _range_fault(self, each: Range) -> str | None:
        if not 0 < each.distance_m <= MAX_RANGE_M:
            if not math.isfinite(each.distance_m):
                return "range is NaN or infinite"
            too_long = f"range is over {MAX_RANGE_M:.0f} m: is it in millimetres?"
            return too_long if each.distance_m > 0 else "range is zero or negative"
        if not math.isfinite((each.rx_power_dbm or 0.0) + (each.fp_power_dbm or 0.0)):
            return "power is NaN or infinite"
        return _deviation_fault(each.std_m) or self._anchor_fault(each.anchor)

    def _tdoa_fault(self, each: Tdoa) -> str | None:
        if not abs(each.difference_m) <= MAX_RANGE_M:
            return f"TDoA is NaN or over {MAX_RANGE_M:.0f} m"
        if each.anchor_a == each.anchor_b:
            return "TDoA between an anchor and itself"
        return _deviation_fault(each.std_m) or self._anchor_fault(each.anchor_a) or self._anchor_fault(each.anchor_b)

    def _anchor_fault(self, name: str) -> str | None:
        return None if name in self._anchors else f"unknown anchor '{name[:64]}': add it to the site file"

    def _calibrate_range(self, tag: str, each: Range) -> Range:
        offset_m = self._anchor_offsets_m.get(each.anchor, 0.0) + self._tag_offsets_m.get(tag, 0.0)
        distance_m = max((each.distance_m - offset_m) / self._site.range_scale, 1e-3)
        return each._replace(distance_m=distance_m, std_m=each.std_m or self._site.range_std_m)

    def _calibrate_tdoa(self, each: Tdoa) -> Tdoa:
        offset_m = self._anchor_offsets_m.get(each.anchor_b, 0.0) - self._anchor_offsets_m.get(each.anchor_a, 0.0)
        return each._replace(difference_m=(each.difference_m - offset_m) / self._site.range_scale)

    def _passes(self, measurement: Measurement, fault: str | None) -> bool:
        if fault:
            self._problems.add(fault, place_of(measurement))
        return not fault


def place_of(measurement: Measurement) -> str:
    """Where to look for a measurement: its tag, body or anchor, and its time."""
    return f"{measurement[1][:64]} at {measurement.stamp_ns / NS_PER_S:.3f} s".lstrip()


def _size_fault(size: int) -> str | None:
    if not size:
        return "epoch has too few anchors to give a value"
    return f"epoch has over {MAX_EPOCH_SIZE} values" if size > MAX_EPOCH_SIZE else None


def _deviation_fault(std: float | None) -> str | None:
    return None if std is None or 0 <= std <= MAX_COORDINATE_M else "deviation is negative, NaN or infinite"


def imu_fault(sample: ImuSample) -> str | None:
    """Why a sample cannot be used, if it cannot."""
    _, _, acceleration_mps2, rate_radps = sample
    if not math.hypot(*acceleration_mps2) <= _MAX_ACCELERATION_MPS2:
        return "IMU acceleration is NaN or impossibly large"
    if rate_radps and not math.hypot(*rate_radps) <= _MAX_ANGULAR_RATE_RADPS:
        return "IMU angular rate is NaN or impossibly large: is it in deg/s?"
    return None


def _fault(measurement: Measurement) -> str | None:
    """Comparisons are written so that NaN fails them."""
    match measurement:
        case OdometryPose(orientation=orientation) if not 0.5 <= math.hypot(*orientation) <= 2:
            return "odometry quaternion is zero, NaN or far from unit length"
        case Velocity():
            if not math.hypot(*measurement.velocity_mps) <= _MAX_SPEED_MPS:
                return "velocity is NaN or impossibly large"
            return _deviation_fault(measurement.std_mps)
        case InitialPose(position_m=position_m, yaw_rad=yaw_rad):
            if not math.hypot(*position_m or (), yaw_rad) <= MAX_COORDINATE_M:
                return "initial pose is NaN or impossibly far"
            return _deviation_fault(measurement.position_std_m) or _deviation_fault(measurement.yaw_std_rad)
        case RangeEpoch() | TdoaEpoch() | ArrivalEpoch() | ImuSample():
            pass
        case _ if not math.hypot(*measurement.position_m) <= MAX_COORDINATE_M:
            return "position is NaN or impossibly far"
    return None
