"""One hypothesis's path, solved again with all that is on the tape."""

from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from uwbloc.estimators.anchors import Anchors
from uwbloc.estimators.fusion import parameters as p
from uwbloc.estimators.fusion.batch.localiser import LocaliserFactor
from uwbloc.estimators.fusion.batch.motion import Intervals, Motion
from uwbloc.estimators.fusion.batch.noise import mean_nearby
from uwbloc.estimators.fusion.batch.optimiser import Factor, optimise
from uwbloc.estimators.fusion.batch.process import Clock, Process
from uwbloc.estimators.fusion.batch.radio import RadioFactor
from uwbloc.estimators.fusion.batch.ranging import Ends, Ranging
from uwbloc.estimators.fusion.batch.readings import NO_REFERENCE, Readings
from uwbloc.estimators.fusion.batch.relative import OdometryFactor, VelocityFactor, followed, odometry_path
from uwbloc.estimators.fusion.batch.replayed import Replayed
from uwbloc.estimators.fusion.batch.review import has_leapt
from uwbloc.estimators.fusion.batch.tape import Entry, Mark, Tape
from uwbloc.estimators.fusion.batch.trajectory import Freedom, Path, Trajectory
from uwbloc.estimators.fusion.layout import POSITION, Block
from uwbloc.estimators.fusion.sensors.radio import biases, riding
from uwbloc.estimators.fusion.sensors.radio.mapped import mapped_biases
from uwbloc.estimators.fusion.sensors.radio.values import FIX, TDOA
from uwbloc.kernels import Array, Indices, Mask, Records
from uwbloc.models.rotation_arrays import turned, yaw_rotations, yaws_of
from uwbloc.site.model import Body
from uwbloc.solvers.least_squares import Unknowns


class Hindsight(NamedTuple):
    """A solved path, on the clock of its knots."""

    path: Path
    latency_s: float  # of the radio, behind that clock
    covariances: Array  # by knot, of position, velocity and attitude
    marks: list[Mark]  # by knot: the filter's latest


def solve(tape: Tape, marks: list[Mark], body: Body, anchors: Anchors, kit: Records) -> Hindsight:
    """`marks` are in time order, and at least two. `kit` are the filter's PROCESSes of what all links share."""
    marked_s = tape.seconds([mark.stamp_ns for mark in marks])
    parts = np.ceil(np.diff(marked_s) / p.LONGEST_STEP_S).astype(int)
    shares = np.append(
        np.concatenate([index + np.arange(count) / count for index, count in enumerate(parts)]), len(parts)
    )
    times_s, latest = np.interp(shares, np.arange(len(marks)), marked_s), [marks[int(share)] for share in shares]
    intervals, motions = _intervals(tape, times_s, latest), np.array([mark.motion for mark in marks])
    motions = np.column_stack([np.interp(times_s, marked_s, each) for each in motions.T])
    start = Path(times_s, motions[:, :3], motions[:, 3:], np.array([mark.rotation for mark in latest]))
    poses = odometry_path(tape.rows(tape.odometry)) if len(tape.odometry) > 1 else None
    start = start._replace(rotations=_with_later_headings(start, latest, intervals, poses))

    unknowns, (inertial, relative, travel) = Unknowns(), intervals.aidings.T
    is_oriented, aloft = any(mark.context.oriented for mark in marks), _aloft(times_s, latest)
    freedom = Freedom.of(body, oriented=is_oriented, inertial=bool(inertial.any()), aloft=bool(aloft.any()))
    trajectory = Trajectory(unknowns, start, freedom, has_latency=bool((inertial | relative).any()))
    if aloft.any():
        trajectory.hold_heights(unknowns, ~aloft)
    factors = Motion(unknowns, trajectory, body, intervals).factors
    if poses and (used := followed(trajectory, poses) & ~intervals.broken).any():
        suspicions = np.array([mark.suspicion for mark in latest[1:]])
        climbs = bool(aloft.any() or anchors.site.levels)
        factors += OdometryFactor(unknowns, trajectory, poses, used, suspicions, climbs=climbs).factors
    if len(tape.velocity) > 1:
        rows = tape.rows(tape.velocity)
        sound = np.flatnonzero(np.diff(rows[:, 0]) <= p.ODOMETRY_SILENCE_S)
        if (
            len(sound)
            and (used := travel & trajectory.covered(rows[sound, 0], rows[sound + 1, 0]) & ~intervals.broken).any()
        ):
            factors += VelocityFactor(unknowns, trajectory, rows, used).factors
    for entries in tape.sightings.values():
        factors += _sightings(unknowns, trajectory, tape.seconds([entry.stamp_ns for entry in entries]), entries)
    if tape.others:
        factors += Replayed(unknowns, trajectory, tape).factors
    radio = _radio(unknowns, trajectory, tape, latest, anchors, kit) if tape.radio else []
    optimum = optimise(factors + radio, unknowns, trajectory.positions)
    path, covariances = trajectory.path(optimum.state), optimum.covariances(trajectory.places)
    covariances[:, POSITION, POSITION] *= p.LASTING_FACTOR
    covariances[:, POSITION, POSITION] += p.SEPARATION_SHARE * _separations(start, path)
    return Hindsight(path, float(optimum.state[trajectory.latency[0]]), covariances, latest)


def _aloft(times_s: Array, marks: list[Mark]) -> Mask:
    """By knot, whether a stated height is left free."""
    free_s = np.append(times_s[[mark.is_aloft for mark in marks]], np.inf)
    aloft: Mask = free_s[np.searchsorted(free_s, times_s)] - times_s <= p.UNSEEN_RISE_S
    return aloft


def _sightings(unknowns: Unknowns, trajectory: Trajectory, times_s: Array, entries: list[Entry]) -> list[Factor]:
    """One for each knot. What the filter found to be grossly wrong is left out."""
    knots, rows = np.unique(trajectory.nearest(times_s), return_index=True)
    if not len(rows := rows[abs(times_s[rows] - trajectory.times_s[knots]) <= p.LONGEST_STEP_S]):
        return []
    mount_m, seen, there = (
        entries[0].value[0],
        [entries[row].value[1] for row in rows],
        trajectory.start.at(times_s[rows]),
    )
    mount_m, axes = (
        mount_m * (*[trajectory.freedom.attitude[2]] * 2, 1),
        yaw_rotations(np.array([each.yaw_rad for each in seen])),
    )
    covariances = np.array([each.covariance for each in seen])
    stds = np.sqrt(
        np.column_stack(
            (
                np.einsum("nik,nij,njk->nk", axes[:, :2, :2], covariances[:, :2, :2], axes[:, :2, :2]),
                covariances[:, 2, 2],
                covariances[:, 3, 3],
            )
        )
    )
    positions_m = np.array([each.position_m for each in seen]) - there.rotations @ mount_m
    misses_m = turned(axes.transpose(0, 2, 1), positions_m - there.positions_m)
    if not (kept := (abs(misses_m[:, :2]) < p.GROSS_SLIDE_STDS * stds[:, :2] + p.ASIDE_M).all(axis=1)).any():
        return []
    poses = Path(times_s[rows][kept], positions_m[kept], 0 * positions_m[kept], axes[kept])
    localiser = LocaliserFactor(unknowns, trajectory, poses, stds[kept])
    localiser.expect(unknowns, misses_m[kept])
    return localiser.factors


def _separations(start: Path, solved: Path) -> Array:
    """By knot, the mean outer product of the way between the two nearby. Both may be wrong where they disagree."""
    off_m, chain = solved.positions_m - start.positions_m, np.zeros(len(start.times_s), np.int64)
    products = (off_m[:, :, None] * off_m[:, None]).reshape(-1, 9)
    return np.column_stack(
        [mean_nearby(each, chain, start.times_s, p.NOTICED_WITHIN_S) for each in products.T]
    ).reshape(-1, 3, 3)


def _intervals(tape: Tape, times_s: Array, marks: list[Mark]) -> Intervals:
    aidings, readings = np.array([mark.aiding for mark in marks]), np.zeros((len(marks) - 1, 6))
    aidings, steps_s = aidings[:-1] & aidings[1:], np.diff(times_s)[:, None]
    if aidings[:, 0].any():
        rows = tape.rows(tape.imu)
        sums = np.cumsum(
            np.nan_to_num(np.column_stack((rows[:, 1:], np.isfinite(rows[:, 1]))))
            * np.diff(rows[:, :1], axis=0, prepend=rows[:1, :1]),
            axis=0,
        )
        means = np.diff([np.interp(times_s, rows[:, 0], each) for each in sums.T]).T / steps_s
        readings, aidings[:, 0] = means[:, :6], means[:, 6] > 1 - 1e-6
    broken = np.array([has_leapt(*pair) for pair in pairwise(marks)])
    return Intervals(aidings, readings, np.array([mark.is_at_rest for mark in marks[1:]]), broken)


def _with_later_headings(start: Path, marks: list[Mark], intervals: Intervals, poses: Path | None) -> Array:
    """While the filter did not know the heading, go back by the sensors from the one that it came to."""
    felt_rad = np.diff(yaws_of(poses.at(start.times_s).rotations)) if poses else np.zeros(len(marks) - 1)
    by_gyro_rad = np.diff(start.times_s) * turned(start.rotations[:-1], intervals.readings[:, 3:])[:, 2]
    felt_rad = np.where(intervals.aidings[:, 0], by_gyro_rad, felt_rad)
    unknown = np.array([mark.yaw_variance > p.KNOWN_YAW_STD_RAD**2 for mark in marks[:-1]])
    slips_rad = (
        (np.diff(yaws_of(start.rotations)) - felt_rad) * intervals.aidings[:, :2].any(axis=1) * ~intervals.broken
    )
    corrections_rad = np.zeros(len(marks))
    for knot in np.flatnonzero(unknown)[::-1]:
        corrections_rad[knot] = corrections_rad[knot + 1] + slips_rad[knot] if slips_rad[knot] else 0.0
    rotations: Array = yaw_rotations(corrections_rad) @ start.rotations
    return rotations


def _radio(
    unknowns: Unknowns, trajectory: Trajectory, tape: Tape, marks: list[Mark], anchors: Anchors, kit: Records
) -> list[Factor]:
    values, site = tape.table(), anchors.site
    within = abs(values["time_s"] - values["time_s"].clip(*trajectory.times_s[[0, -1]])) <= p.KNOT_S
    if not len(values := values[within]):
        return []
    radios = np.column_stack([values[f"{name}_column"] for name in ("tag", "anchor", "reference_anchor")]).astype(
        np.int64
    )
    columns = (values[name] for name in ("value_m", "variance", "power_dbm", "power_gap_db"))
    references = np.where(values["form"] == TDOA, radios[:, 2], NO_REFERENCE)
    readings = Readings(values["time_s"], radios[:, 0], radios[:, 1], references, *columns)
    readings, rows = readings.medians(trajectory.nearest(readings.times_s))
    values, radios, knots = values[rows], radios[rows], trajectory.nearest(readings.times_s)
    clock, oriented = trajectory.clock.at(knots), np.array([mark.context.oriented for mark in marks])[knots, None]

    # As in the filter, what all links share is forgotten with travel while the anchors lie in one direction.
    aligned = np.array([mark.alignment * (not any(mark.aiding)) for mark in marks])
    aligned_m = np.cumsum(aligned * np.diff(trajectory.clock.travels_m, prepend=0.0))[knots]
    block = Block("kit", tuple(np.sqrt(kit["variance"])), p.CALIBRATION_PER_S, p.OFFSET_PER_M)
    shared = Process(unknowns, block, clock._replace(travels_m=aligned_m))
    shared.means[:] = unknowns.start[shared.own] = kit["mean"]
    shared.stds[:, 2] *= p.PATTERN_SHARE
    tags = _copies(unknowns, [biases.tag_block(site, name) for name in tape.tags], clock, radios[:, 0])
    tags.stds[:, 1:] *= p.PATTERN_SHARE
    blocks = [biases.anchor_block(site, name) for name in tape.anchors]
    offsets = _copies(unknowns, blocks, trajectory.clock.at(knots.repeat(2)), radios[:, 1:].ravel())
    by_anchor, further = offsets.places.reshape(len(knots), 2, -1), []
    if lookup := anchors.errors:
        numbers = np.array([lookup.anchors.get(name, 0) for name in tape.anchors])[radios[:, 1:]]
        numbers = np.column_stack((np.array([lookup.tags.get(name, 0) for name in tape.tags])[radios[:, 0]], numbers))
        path = trajectory.start.at(readings.times_s)
        mapped_m = mapped_biases(
            lookup, values, numbers, path.positions_m, path.rotations, oriented=bool(oriented.any())
        )
        readings, further = (
            replace(readings, values_m=readings.values_m - mapped_m[:2].sum(axis=(0, 2))),
            [(by_anchor[..., 1], mapped_m[1])],
        )
    priors = [shared, tags, offsets]
    if tape.carried:
        carriers, shifts = (each[within][rows] for each in tape.carriers())
        priors.append(Process(unknowns, riding.CARRIER, trajectory.clock.at(knots.repeat(2)), carriers.ravel()))
        slopes = riding.value_slopes(values, trajectory.start.positions_m[knots], shifts)
        further.append((priors[-1].places.reshape(slopes.shape), slopes))
    at_m = unknowns.add(np.stack((values["at_m"], values["reference_at_m"]), axis=1), free=False)
    mounts_m = np.where(oriented, 1.0, (0.0, 0.0, 1.0)) * values["lever_arm_m"]
    ends = Ends(np.hstack((shared.places, tags.places)), at_m, by_anchor[..., 0], mounts_m, further)
    uncertainties = np.array([mark.variance_m2 for mark in marks])[knots] + p.OFFSET_STD_M**2
    radio = RadioFactor(unknowns, Ranging(trajectory, readings, ends, values["form"] == FIX), uncertainties)
    return [*radio.factors, *priors]


def _copies(unknowns: Unknowns, blocks: list[Block], clock: Clock, chains: Indices) -> Process:
    process = Process(unknowns, blocks[0], clock, chains)
    process.stds = np.array([block.stds for block in blocks])[process.chains]
    return process
