"""The joint fit of anchors, offsets, scale and paths to a walk: the smoother's factors, with the anchors as unknowns.

The survey and the calibration differ only in what they believe beforehand. From a poor start, and where fits are
compared by cost, every reading has a given `Noise`. Otherwise the links' biases and the noise adapt, as in smoothing.
"""

from dataclasses import dataclass, field
from functools import partial

import numpy as np

from uwbloc.estimators.fusion import parameters as p
from uwbloc.estimators.fusion.batch.optimiser import Factor, Given, known
from uwbloc.estimators.fusion.batch.radio import RadioFactor
from uwbloc.estimators.fusion.batch.ranging import Ends, Ranging
from uwbloc.estimators.fusion.batch.readings import Readings
from uwbloc.estimators.fusion.batch.trajectory import Path, Trajectory
from uwbloc.estimators.fusion.sensors.radio.biases import tag_block
from uwbloc.kernels import Array, Indices
from uwbloc.models.ranging import predict_ranges
from uwbloc.site.model import Site
from uwbloc.siting.paths import Paths
from uwbloc.siting.walk import Walk
from uwbloc.solvers.least_squares import Loss, Term, Unknowns, cauchy, huber

ROUGH_STD_M = 0.2  # of a reading, until the fit has shown better
SCALE_STD = 0.02
BETWEEN_STD_M = 0.04  # of the median range between two anchors
EXACT_M = 0.1  # a listed position that is missed by less than this may be exact
PLACE_M = 0.5  # reflections give a link one error within about this distance
_COMMON_OFFSET_STD_M = 0.12  # radios of one make share most of their offset; a range has two
_OWN_OFFSET_STD_M = 0.07
_LOBES = np.array((1, 2, 3))
_LOBE_STD_M = 0.03
_OCTAVES = np.arange(8)  # of the distance, from 1 m
_OCTAVE_STD_M = 0.025


@dataclass(frozen=True)
class Layout:
    """What is solved for."""

    anchors_m: Array
    offsets_m: Array  # by radio
    scale: float
    poses: Array  # (x, y, z, yaw) by knot


@dataclass(frozen=True)
class Beliefs:
    """What is known beforehand. A deviation of zero holds a value as it is."""

    anchors_m: Array
    anchor_stds_m: Array  # by anchor and axis
    offsets_m: Array
    scale: float
    scale_std: float
    bobs_m: Array  # by body: how far it strays from its level
    free_levels: bool = True  # False if nothing else says where z = 0 is
    truths: dict[str, Path] = field(default_factory=dict)  # in place of paths to be found
    scale_loss: Loss = cauchy  # some radios are several percent off
    localised: dict[str, Array] = field(default_factory=dict)  # a localiser's rows, in the site's frame

    @property
    def is_held(self) -> bool:
        """Whether a localiser or exactly known anchors fix the frame and the metre. Rough ones only suggest them."""
        return bool(self.localised or np.count_nonzero(self.anchor_stds_m[:, 0] <= EXACT_M) >= 2)


@dataclass(frozen=True)
class Noise:
    """The deviation of one reading, and how much each counts: less than 1 where many share one error."""

    std_m: float = ROUGH_STD_M
    weights: Array | float = 1.0
    loss: Loss = cauchy


class Adjustment:
    """One problem for the optimiser. With `jointly`, the covariance of all anchors together can be asked for."""

    def __init__(
        self, walk: Walk, start: Layout, beliefs: Beliefs, noise: Noise | None, *, jointly: bool = False
    ) -> None:
        self.walk, self.beliefs, self.noise = walk, beliefs, noise
        self.unknowns = unknowns = Unknowns()
        readings, free = walk.readings, beliefs.anchor_stds_m > 0
        # On a large site most anchors are done with long before the end, which keeps the fronts small.
        self._heard_s = np.full(len(start.offsets_m), -np.inf)
        for radios in (
            readings.tags,
            readings.anchors,
            np.where(readings.are_ranges, readings.anchors, readings.references),
        ):
            np.maximum.at(self._heard_s, radios, readings.times_s)
        self._heard_s[np.isin(np.arange(len(self._heard_s)), walk.between.radios) | np.isinf(self._heard_s)] = np.inf
        until_s = np.inf if jointly else self._heard_s[: len(free), None]
        self.anchors = unknowns.add(np.where(free, start.anchors_m, beliefs.anchors_m), free, until_s)
        self.offsets = unknowns.add(start.offsets_m, until_s=self._heard_s)
        self.scale = unknowns.add(start.scale - 1, beliefs.scale_std > 0)  # as in the filter, what it exceeds 1 by
        self._zero = unknowns.add(0.0, free=False)
        self.paths = Paths(
            unknowns,
            walk,
            start.poses,
            beliefs.bobs_m,
            beliefs.truths,
            beliefs.localised,
            free_levels=beliefs.free_levels,
            has_ruler=beliefs.is_held,
        )
        self.factors: list[Factor] = [*self.paths.factors, *self._priors(start)]
        self._rangings: list[tuple[Indices, Ranging]] = []
        for body, trajectory in self.paths.trajectories.items():
            rows = np.flatnonzero(walk.tag_bodies[readings.tags] == body)
            self._rangings.append((rows, ranging := self._ranging(trajectory, readings[rows])))
            self.factors.append(Given(partial(self._height_curvature, ranging)))
        self.factors += self._given_noise(noise) if noise else self._adapting_noise()

    def tags_m(self, state: Array) -> Array:
        """Where the tag was at each of the walk's readings."""
        positions_m = np.empty((len(self.walk.readings), 3))
        for rows, ranging in self._rangings:
            positions_m[rows] = ranging.tags_m(state)[0]
        return positions_m

    def errors_m(self, state: Array) -> Array:
        """Measured less predicted, for each. A link's passing bias counts as an error."""
        errors_m = np.empty(len(self.walk.readings))
        for rows, ranging in self._rangings:
            errors_m[rows] = -ranging.misfit(state).residuals
        return errors_m

    def between(self, state: Array) -> Term:
        """The ranges between anchors."""
        readings, scale = self.walk.between, 1 + state[self.scale]
        ends, offsets = self.anchors[readings.radios[:2]], self.offsets[readings.radios[:2].T]
        distances_m, directions = predict_ranges(state[ends[0]], state[ends[1]])
        residuals_m = scale * distances_m + state[offsets].sum(axis=1) - readings.values_m
        slopes = (ends[0], scale * directions), (ends[1], -scale * directions), (self.scale, distances_m[:, None])
        scaled = [(places, each / BETWEEN_STD_M) for places, each in (*slopes, (offsets, np.ones(1)))]
        return Term(residuals_m / BETWEEN_STD_M, scaled, self.noise.loss if self.noise else cauchy)

    def _priors(self, start: Layout) -> list[Factor]:
        beliefs, free = self.beliefs, self.beliefs.anchor_stds_m > 0
        common = self.unknowns.add(np.mean(start.offsets_m - beliefs.offsets_m))

        def own_offsets(state: Array) -> Term:
            slopes = [(self.offsets[:, None], 1 / _OWN_OFFSET_STD_M), (common, -1 / _OWN_OFFSET_STD_M)]
            return Term((state[self.offsets] - beliefs.offsets_m - state[common]) / _OWN_OFFSET_STD_M, slopes, huber)

        return [
            Given(self.between),
            Given(own_offsets),
            known(self.anchors[free], beliefs.anchors_m[free], beliefs.anchor_stds_m[free], huber),
            known(common, 0.0, _COMMON_OFFSET_STD_M),
            known(self.scale, beliefs.scale - 1, beliefs.scale_std or 1.0, beliefs.scale_loss),
        ]

    def _ranging(self, trajectory: Trajectory, readings: Readings) -> Ranging:
        ends = np.column_stack((readings.anchors, np.where(readings.are_ranges, readings.anchors, readings.references)))
        coefficients = np.full((len(readings), 9), self._zero)
        coefficients[:, 1], coefficients[:, 4] = self.scale, self.offsets[readings.tags]
        mounts_m = self.paths.mounts_m(readings.tags)
        return Ranging(trajectory, readings, Ends(coefficients, self.anchors[ends], self.offsets[ends], mounts_m))

    def _given_noise(self, noise: Noise) -> list[Factor]:
        def term(rows: Indices, ranging: Ranging, state: Array) -> Term:
            misfit, weights = ranging.misfit(state), np.broadcast_to(noise.weights, len(self.walk.readings))[rows]
            slopes = [(places, each / noise.std_m) for places, each in misfit.derivatives]
            return Term(misfit.residuals / noise.std_m, slopes, partial(_weighted, noise.loss, weights))

        return [Given(partial(term, rows, ranging)) for rows, ranging in self._rangings]

    def _adapting_noise(self) -> list[Factor]:
        """With the errors that no walk averages away, and that a fit would otherwise hide by moving the anchors.

        Beside the filter's, an anchor's delay varies with the bearing, as a cos(k bearing) + b sin(k bearing), and all
        links share a bias curve that is straight between distances that double.
        """
        unknowns, factors, count = self.unknowns, list[Factor](), len(self.anchors)
        lobes = unknowns.add(np.zeros((count, 2 * len(_LOBES))), until_s=self._heard_s[:count, None])
        octaves = unknowns.add(np.zeros(len(_OCTAVES)))
        elevation = unknowns.add(0.0)
        patterns = unknowns.add(np.zeros((len(self.offsets) - count, 4)))
        for _, ranging in self._rangings:
            readings, ends = ranging.readings, ranging.ends
            rays_m = ranging.tags_m(unknowns.start)[0][:, None] - unknowns.start[ends.anchors]
            angles_rad = np.arctan2(rays_m[..., 1:2], rays_m[..., :1]) * _LOBES
            signs = np.column_stack((np.ones(len(readings)), -1.0 * ~readings.are_ranges))[:, :, None]
            by_lobe = signs * np.concatenate((np.cos(angles_rad), np.sin(angles_rad)), axis=2)
            levels = np.log2(np.maximum(np.linalg.norm(rays_m, axis=2, keepdims=True), 1.0))
            by_octave = (signs * np.maximum(1 - np.abs(levels - _OCTAVES), 0.0)).sum(axis=1)
            own_lobes = lobes[ends.offsets - self.offsets[0]].reshape(len(readings), -1)
            ends.coefficients[:, 2], ends.coefficients[:, 5:] = elevation, patterns[readings.tags - count]
            ranging.ends = ends._replace(
                further=[(own_lobes, by_lobe.reshape(len(readings), -1)), (octaves[None], by_octave)]
            )
            factors += RadioFactor(unknowns, ranging, p.FIT_STD_M**2).factors
        return [
            *factors,
            known(lobes, 0.0, _LOBE_STD_M),
            known(octaves, 0.0, _OCTAVE_STD_M),
            known(elevation, 0.0, p.PATTERN_SHARE * p.ELEVATION_STD_M),
            known(patterns, 0.0, p.PATTERN_SHARE * np.array(tag_block(Site(), "").stds[1:])),
        ]

    def _height_curvature(self, ranging: Ranging, state: Array) -> Term:
        """A term of no cost that adds Σ w r / d, the part of the Hessian by an anchor's height that J'WJ leaves out.

        For an anchor level with the tags it is the only part, and without it the steps would be wild.
        """
        anchors, curvatures = ranging.readings.anchors, np.zeros(len(self.anchors))
        if self.beliefs.anchor_stds_m[:, 2].max() > ROUGH_STD_M:
            std_m = self.noise.std_m if self.noise else ROUGH_STD_M
            distances_m = np.maximum(predict_ranges(ranging.tags_m(state)[0], state[self.anchors[anchors]])[0], PLACE_M)
            residuals = ranging.misfit(state).residuals / std_m
            pulls = (self.noise.loss if self.noise else cauchy)(residuals)[1] * residuals / (std_m * distances_m)
            curvatures = np.maximum(np.bincount(anchors, pulls, len(self.anchors)), 0.0)
        return Term(np.zeros(len(curvatures)), [(self.anchors[:, 2:], np.sqrt(curvatures)[:, None])])


def _weighted(loss: Loss, counts: Array, residuals: Array) -> tuple[Array, Array]:
    costs, weights = loss(residuals)
    return counts * costs, counts * weights
