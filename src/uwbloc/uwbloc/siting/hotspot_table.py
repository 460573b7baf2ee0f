"""Calibrating the hotspot filters' table from a recording with truth."""

import bisect
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from uwbloc.errors import InputError
from uwbloc.estimators.anchors import Anchors
from uwbloc.estimators.published.hotspot.calibration import calibrated_table
from uwbloc.estimators.published.hotspot.epochs import Sighting, Sightings
from uwbloc.estimators.published.hotspot.settings import FixSettings
from uwbloc.estimators.published.hotspot.table import ErrorTable
from uwbloc.estimators.published.hotspot.table_file import model_table
from uwbloc.kernels import Array
from uwbloc.measurements import NO_ROTATION, NS_PER_S, THE_ONLY_BODY, TdoaEpoch, TruePose
from uwbloc.models.rotations import rotation_of
from uwbloc.recordings.base import Recording
from uwbloc.tracking.screening import Screen

LEAST_FIXES = 50
_LONGEST_GAP_NS = NS_PER_S


class Calibration(NamedTuple):
    """A table, how many fixes made it, and their horizontal RMS error beside that of the noise model."""

    table: ErrorTable
    fixes: int
    measured_m: float
    modelled_m: float


def calibrate_table(recording: Recording, settings: FixSettings) -> Calibration:
    """The table of the hotspot that gave the most fixes. Only epochs that all its anchors heard are used."""
    truth = _Truth(recording)
    pairs: dict[str | None, list[tuple[Sighting, Array]]] = defaultdict(list)
    for epoch, sighting in _whole_sightings(recording, settings):
        body = recording.site.body_of(epoch.tag)
        carrier = (
            truth.pose(sighting.carrier, epoch.stamp_ns) if truth.has(sighting.carrier) else (np.eye(3), np.zeros(3))
        )
        if carrier and (pose := truth.pose(body.name, epoch.stamp_ns)):
            tag_m = pose[0] @ body.tags[epoch.tag].position_m + pose[1]
            pairs[sighting.carrier].append((sighting, (tag_m - carrier[1]) @ carrier[0]))
    most = max(pairs.values(), key=len, default=[])
    if len(most) < LEAST_FIXES:
        raise InputError(
            f"a table needs {LEAST_FIXES} TDoA epochs that all anchors heard and that the truth covers; "
            f"this recording has {len(most)}"
        )
    model = model_table(most[0][0].heard)
    fixes_m, true_m = np.array([each.position_m for each, _ in most]), np.array([each for _, each in most])
    biases_m, covariances = model.errors(true_m)
    measured_m = np.sqrt(2 * np.mean((fixes_m - true_m)[:, :2] ** 2))
    modelled_m = np.sqrt(2 * np.mean((biases_m**2 + np.diagonal(covariances, axis1=1, axis2=2))[:, :2]))
    return Calibration(calibrated_table(model, true_m, fixes_m), len(most), float(measured_m), float(modelled_m))


def _whole_sightings(recording: Recording, settings: FixSettings) -> Iterator[tuple[TdoaEpoch, Sighting]]:
    anchors = Anchors(recording.site)
    screen = Screen(recording.site, anchors, recording.problems)
    solvers: dict[str, Sightings] = {}
    for epoch in map(screen, recording.measurements()):
        if isinstance(epoch, TdoaEpoch):
            if epoch.tag not in solvers:
                solvers[epoch.tag] = Sightings(recording.site.body_of(epoch.tag), anchors, settings)
            solver = solvers[epoch.tag]
            yield from (
                (epoch, each)
                for each in solver.of(epoch)
                if each.heard == solver.whole_hotspot(each.carrier, epoch.tag)
            )


class _Truth:
    """True poses at any time. A carrier that has none stands at the site's origin."""

    def __init__(self, recording: Recording) -> None:
        self._poses: dict[str | None, list[TruePose]] = defaultdict(list)
        for pose in recording.truth():
            self._poses[pose.body].append(pose)
        if not self._poses:
            raise InputError("a table needs a recording with truth, and this has none")

    def has(self, body: str | None) -> bool:
        return body in self._poses

    def pose(self, body: str | None, stamp_ns: int) -> tuple[Array, Array] | None:
        """The rotation and position. The rotations are blended linearly, as they are close together."""
        poses = self._poses.get(body) or self._poses.get(THE_ONLY_BODY, [])
        index = max(bisect.bisect_left(poses, stamp_ns, key=lambda pose: pose.stamp_ns), 1)
        if index >= len(poses):
            return None
        before, after = poses[index - 1 : index + 1]
        if stamp_ns < before.stamp_ns or after.stamp_ns - before.stamp_ns > _LONGEST_GAP_NS:
            return None
        share = (stamp_ns - before.stamp_ns) / max(after.stamp_ns - before.stamp_ns, 1)
        first, second = (
            np.column_stack((rotation_of(each.orientation or NO_ROTATION), each.position_m)) for each in (before, after)
        )
        blend = first + share * (second - first)
        return blend[:, :3], blend[:, 3]
