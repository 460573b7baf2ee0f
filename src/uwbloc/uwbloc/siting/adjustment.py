"""The joint fit of anchors, offsets, scale and paths to a walk's readings.

A range reads s |p - a| + b_anchor + b_tag, and a TDoA is the difference of two such. The survey and the calibration
differ only in what they believe beforehand.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from uwbloc.kernels import Array, Indices
from uwbloc.models.ranging import predict_ranges
from uwbloc.siting.path_terms import PathTerms
from uwbloc.siting.placing import OnPath, OnTruth, Placed
from uwbloc.siting.readings import Readings
from uwbloc.siting.walk import Walk
from uwbloc.solvers.least_squares import Loss, Term, Unknowns, cauchy, huber, prior

ROUGH_STD_M = 0.2  # of a reading, until the fit has shown better
SCALE_STD = 0.02
BETWEEN_STD_M = 0.04  # of the median range between two anchors
_COMMON_OFFSET_STD_M = 0.12  # radios of one make share most of their offset; a range has two
_OWN_OFFSET_STD_M = 0.07
_TRUTH_DELAY_STD_S = 0.1
_LIFT_STD_M = 0.005
PLACE_M = 0.5  # reflections give a link one error within about this distance
LEAST_PLACE_STD_M = 0.02


@dataclass(frozen=True)
class Layout:
    """What is solved for."""

    anchors_m: Array
    offsets_m: Array  # by radio
    scale: float
    poses: Array  # by knot
    truth_delay_s: float = 0.0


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
    truths: dict[str, Array] = field(default_factory=dict)  # rows of (time, position, quaternion), in place of paths
    scale_loss: Loss = cauchy  # some radios are several percent off
    lifts: Array | None = None  # by anchor: how far its offset lifts the tags. Together the changes must lift nothing


@dataclass(frozen=True)
class Noise:
    """The deviation of one reading, and how much each counts: less than 1 where many share one error."""

    std_m: float = ROUGH_STD_M
    weights: Array | float = 1.0
    shared_std_m: float = LEAST_PLACE_STD_M  # of the part that a link keeps while the tag is in one place


class Adjustment:
    """One least squares problem. Calling it gives its terms."""

    def __init__(self, walk: Walk, start: Layout, beliefs: Beliefs, noise: Noise, loss: Loss) -> None:
        self.walk, self.beliefs, self.noise, self._loss = walk, beliefs, noise, loss
        self.unknowns = unknowns = Unknowns()
        free = beliefs.anchor_stds_m > 0
        self.anchors = unknowns.add(np.where(free, start.anchors_m, beliefs.anchors_m), free)
        self.offsets = unknowns.add(start.offsets_m)
        self._common = unknowns.add(np.mean(start.offsets_m - beliefs.offsets_m))
        self.scale = unknowns.add(start.scale, beliefs.scale_std > 0)
        self.truth_delay = unknowns.add(start.truth_delay_s, bool(beliefs.truths))
        self.paths = None
        if not beliefs.truths:
            self.paths = PathTerms(walk, start.poses, beliefs.bobs_m, unknowns, free_levels=beliefs.free_levels)
        self.place_tags = self.placer(walk.readings)

    def placer(self, readings: Readings) -> Callable[[Array], Placed]:
        """The function from a state to where the tags were at these readings."""
        if self.paths:
            return OnPath(self.walk, readings, self.paths.poses)
        return OnTruth(self.walk, readings, self.beliefs.truths, self.truth_delay)

    def __call__(self, state: Array) -> list[Term]:
        """The first term is that of the tags' readings, and the second that of the ranges between anchors."""
        between, beliefs = self.walk.between, self.beliefs
        senders = self.anchors[between.tags]
        fixed_tags = Placed(state[senders], senders, np.tile(np.eye(3), (len(between), 1, 1)))
        counted = partial(_weighted, self._loss, self.noise.weights)
        free = beliefs.anchor_stds_m > 0
        own_offsets = (state[self.offsets] - beliefs.offsets_m - state[self._common]) / _OWN_OFFSET_STD_M
        own_slopes = [(self.offsets[:, None], 1 / _OWN_OFFSET_STD_M), (self._common, -1 / _OWN_OFFSET_STD_M)]
        tags = self.place_tags(state)
        heard = self.misfit(state, self.walk.readings, tags, self.noise.std_m)._replace(loss=counted)
        return [
            heard,
            self.misfit(state, between, fixed_tags, BETWEEN_STD_M)._replace(loss=self._loss),
            prior(state, self.anchors[free], beliefs.anchors_m[free], beliefs.anchor_stds_m[free], huber),
            Term(own_offsets, own_slopes, huber),
            prior(state, self._common, 0.0, _COMMON_OFFSET_STD_M),
            prior(state, self.scale, beliefs.scale, beliefs.scale_std or 1.0, beliefs.scale_loss),
            prior(state, self.truth_delay, 0.0, _TRUTH_DELAY_STD_S),
            *(self.paths(state) if self.paths else ()),
            *(() if beliefs.lifts is None else (self._lift(state, beliefs.lifts),)),
            self._height_curvature(state, heard, tags),
        ]

    def _lift(self, state: Array, lifts: Array) -> Term:
        places, slopes = self.offsets[None, : len(lifts)], lifts[None] / _LIFT_STD_M
        return Term(slopes @ (state[places[0]] - self.beliefs.offsets_m[: len(lifts)]), [(places, slopes)])

    def _height_curvature(self, state: Array, heard: Term, tags: Placed) -> Term:
        """A term of no cost that adds Σ w r / d, the part of the Hessian by an anchor's height that J'WJ leaves out.

        For an anchor level with the tags it is the only part, and without it the steps would be wild.
        """
        anchors = self.walk.readings.anchors
        distances_m = np.maximum(predict_ranges(tags.positions_m, state[self.anchors[anchors]])[0], PLACE_M)
        pulls = heard.loss(heard.residuals)[1] * heard.residuals / (self.noise.std_m * distances_m)
        curvatures = np.maximum(np.bincount(anchors, pulls, len(self.anchors)), 0.0)
        return Term(np.zeros(len(curvatures)), [(self.anchors[:, 2:], np.sqrt(curvatures)[:, None])])

    def misfit(self, state: Array, readings: Readings, tags: Placed, std_m: float = 1.0) -> Term:
        """Predicted less measured, in units of `std_m`."""
        scale, is_range = state[self.scale], readings.are_ranges
        sides: list[tuple[Indices, Array]] = [(readings.anchors, np.ones(len(readings)))]
        if not is_range.all():
            sides.append((np.maximum(readings.references, 0), is_range.astype(np.float64) - 1))
        lengths_m, by_tag = np.zeros(len(readings)), np.zeros((len(readings), 3))
        offsets_m = state[self.offsets[readings.tags]] * is_range
        slopes = [(self.offsets[readings.tags, None], is_range[:, None] * 1.0)]
        for anchors, signs in sides:
            distances_m, directions = predict_ranges(tags.positions_m, state[self.anchors[anchors]])
            directions = directions * (scale * signs)[:, None]
            lengths_m, by_tag = lengths_m + signs * distances_m, by_tag + directions
            offsets_m = offsets_m + signs * state[self.offsets[anchors]]
            slopes += [(self.anchors[anchors], -directions), (self.offsets[anchors, None], signs[:, None])]
        slopes += [(self.scale, lengths_m[:, None]), (tags.places, np.einsum("ni,nik->nk", by_tag, tags.slopes))]
        residuals_m = scale * lengths_m + offsets_m - readings.values_m
        return Term(residuals_m / std_m, [(places, values / std_m) for places, values in slopes])


def _weighted(loss: Loss, counts: Array | float, residuals: Array) -> tuple[Array, Array]:
    costs, weights = loss(residuals)
    return counts * costs, counts * weights
