"""The radio side of every hotspot estimator: fixes in the site frame, their errors, and the status."""

import math
from pathlib import Path

import numpy as np

from uwbloc.errors import InputError
from uwbloc.estimates import Estimate, Status
from uwbloc.estimators.anchors import Anchors
from uwbloc.estimators.published.hotspot.epochs import POOL_NS, Sighting, Sightings
from uwbloc.estimators.published.hotspot.equations import Fix
from uwbloc.estimators.published.hotspot.settings import FixSettings
from uwbloc.estimators.published.hotspot.table import Errors, ErrorTable, read_twice
from uwbloc.estimators.published.hotspot.table_file import model_table, read_table
from uwbloc.kernels import Array
from uwbloc.measurements import NS_PER_S, Measurement, TdoaEpoch
from uwbloc.site.model import Body

TOO_FEW_ANCHORS = "too few anchors hear the tag: a fix takes five, or four at one height"

_FARTHEST_FIX_M = 1000.0
_MOVED_ANCHOR_M = 0.002
_KNOWN_HEIGHT_VARIANCE = 1e-4
_UNKNOWN_HEIGHT_VARIANCE = 1.0


class Fixes:
    """Keeps a body's latest fix, and dresses a planar state as an estimate."""

    def __init__(self, body: Body, anchors: Anchors, settings: FixSettings) -> None:
        self._body = body
        self._anchors = anchors
        self._sightings = Sightings(body, anchors, settings)
        path = settings.table and Path(settings.table).expanduser()
        self._calibrated = _fitting_table(path, anchors, settings) if path else None
        self.latest: Fix | None = None
        self.latest_ns = self.newest_ns = self._heard_ns = 0
        # With no heading, a tag that is off the body's axis may be on any side of it.
        self._mount_variance = max((math.hypot(*tag.position_m[:2]) ** 2 / 2 for tag in body.tags.values()), default=0)

    def update(self, measurement: Measurement) -> Fix | None:
        """The fix that a measurement gives, if any. Of several hotspots, the surest gives it."""
        self.newest_ns = measurement.stamp_ns
        if not isinstance(measurement, TdoaEpoch):
            return None
        self._heard_ns = measurement.stamp_ns
        sightings = [
            each
            for each in self._sightings.of(measurement)
            if np.abs(each.position_m - each.heard.anchors_m[0]).max() < _FARTHEST_FIX_M
        ]
        if not sightings:
            return None
        fixes = [self._in_site(each, measurement) for each in sightings]
        self.latest, self.latest_ns = min(fixes, key=lambda fix: np.trace(fix.covariance[:2, :2])), measurement.stamp_ns
        return self.latest

    def estimate(self, stamp_ns: int, state: Array, covariance: Array, notes: tuple[str, ...] = ()) -> Estimate:
        """The estimate for a planar position and velocity. Its height is the body's, or else the latest fix's."""
        assert self.latest is not None
        silence_s = (stamp_ns - self.latest_ns) / NS_PER_S
        status = Status.after(silence_s)
        if self._heard_ns - self.latest_ns > POOL_NS:
            status, notes = Status.COASTING if status is Status.TRACKING else status, (*notes, TOO_FEW_ANCHORS)
        if (height_m := self._body.height_m) is None:
            height_m = self.latest.position_m[2] - self.latest.bias_m[2]
            variances = self.latest.covariance[2, 2] + silence_s**2, _UNKNOWN_HEIGHT_VARIANCE
        else:
            variances = _KNOWN_HEIGHT_VARIANCE, _KNOWN_HEIGHT_VARIANCE
        position_covariance, velocity_covariance = (np.diag([0.0, 0.0, variance]) for variance in variances)
        position_covariance[:2, :2] = covariance[:2, :2] + self._mount_variance * np.eye(2)
        velocity_covariance[:2, :2] = covariance[2:, 2:]
        return Estimate(
            stamp_ns,
            self._body.name,
            np.append(state[:2], height_m),
            np.append(state[2:], 0.0),
            position_covariance,
            velocity_covariance,
            status,
            notes=notes,
        )

    def _in_site(self, sighting: Sighting, epoch: TdoaEpoch) -> Fix:
        """Take the carrier's motion out: its table turns and travels with it."""
        bias_m, covariance = self._errors(sighting, epoch.tag)
        unknown_height = _UNKNOWN_HEIGHT_VARIANCE * sighting.heard.is_level
        covariance = covariance + np.diag([self._mount_variance, self._mount_variance, unknown_height])
        rotation, origin_m = self._anchors.carrier_pose(sighting.carrier, epoch.stamp_ns)
        position_m = rotation @ sighting.position_m + origin_m - (0, 0, self._body.tags[epoch.tag].position_m[2])
        return Fix(position_m, rotation @ bias_m, rotation @ covariance @ rotation.T)

    def _errors(self, sighting: Sighting, tag: str) -> Errors:
        """A table holds for all the anchors together. With some missing, the entry is simulated on the spot."""
        whole, position_m = self._sightings.whole_hotspot(sighting.carrier, tag), sighting.position_m
        calibrated = self._calibrated
        if calibrated and calibrated.hotspot.anchors[0][0] != whole.anchors[0][0]:  # it is another hotspot's
            calibrated = None
        if sighting.heard == whole:
            return read_twice((calibrated or model_table(whole)).errors, position_m)
        bias_m, covariance = read_twice(sighting.heard.errors, position_m)
        if calibrated:
            measured, modelled = (np.trace(each.errors(position_m)[1][:2, :2]) for each in (calibrated, whole))
            covariance = covariance * measured / modelled
        return bias_m, covariance


def _fitting_table(path: Path, anchors: Anchors, settings: FixSettings) -> ErrorTable:
    """A calibrated table, unless it was made for other anchors or another solver."""
    table = read_table(path)
    made_for = dict(table.hotspot.anchors)
    carrier = anchors.carriers.get(next(iter(made_for)))
    present = {name: mount for name, mount in anchors.mounts_m.items() if anchors.carriers.get(name) == carrier}
    causes = [f"anchor '{name}' has been added" for name in present if name not in made_for]
    for name, mount_m in made_for.items():
        if name not in present:
            causes.append(f"anchor '{name[:64]}' is gone")
        elif math.dist(mount_m, present[name]) > _MOVED_ANCHOR_M:
            causes.append(f"anchor '{name}' has moved by {math.dist(mount_m, present[name]):.3f} m")
    if table.hotspot.solver != settings.solver:
        causes.append(f"it is for the solver {table.hotspot.solver}, not {settings.solver}")
    if causes:
        raise InputError(f"{path}: the table is stale: {causes[0]}; make it again with `uwbloc table`")
    return table
