"""Solving for the position afresh: at the start, after a silence, and when the measurements disagree.

What is found never takes over. It becomes one more hypothesis, at odds that say how far-fetched it is.
"""

from typing import NamedTuple, Protocol

import numpy as np

from uwbloc.estimators.fusion import layout as at
from uwbloc.estimators.fusion import parameters as p
from uwbloc.estimators.fusion.dynamics import Aiding
from uwbloc.estimators.fusion.places import Place
from uwbloc.estimators.fusion.state import State
from uwbloc.kernels import Array
from uwbloc.solvers import kalman

_NOTHING = np.empty(0)


class Fix(NamedTuple):
    """A position that the latest measurements agree on."""

    position_m: Array
    covariance: Array
    cost: float  # the negative log likelihood of the measurements there, over that of a perfect fit
    agreement: float  # the share of them that fit it
    residuals_m: Array = _NOTHING
    biases: Array = _NOTHING  # the sensor's own unknowns


class Search(Protocol):
    """What a sensor's latest measurements say of the position, with no prior."""

    def fixes(self) -> list[Fix]:
        """The local optima, best first."""

    def cost(self, position_m: Array) -> float:
        """As in a `Fix`."""


class Sighted(NamedTuple):
    """The `Search` of a sensor that gives the position itself."""

    position_m: Array
    covariance: Array

    def fixes(self) -> list[Fix]:
        return [Fix(self.position_m, self.covariance, 0.0, 1.0)]

    def cost(self, position_m: Array) -> float:
        off_m = (position_m - self.position_m)[:2]
        covariance = p.UNCHECKED_FACTOR**2 * self.covariance[:2, :2] + p.LEAST_FIX_STD_M**2 * np.eye(2)
        return min(float(off_m @ np.linalg.solve(covariance, off_m)) / 2, p.DISSENT_COST)


def is_vague(state: State) -> bool:
    """Whether a measurement would be linearised at the wrong place."""
    return bool(state.covariance[0, 0] + state.covariance[1, 1] > p.VAGUE_M**2)


def search_period_s(state: State | None) -> float:
    """How often a search is worth its cost."""
    if state is None or is_vague(state) or state.history["misfit"] >= p.LOST_MISFIT:
        return p.RETRY_S
    return p.REVIEW_S if state.history["misfitting"] or not state.is_trusted else np.inf


def restart_cost(place: Place, fix: Fix, aiding: Aiding, *, has_levels: bool) -> float:
    """The log odds against a body being at a fix, by its past alone: it drifted, took a lift, or all was wrong."""
    trusted = (
        p.INERTIAL_RESTART_COST
        if aiding.inertial and place.states[0].history["travelled_m"]
        else p.TRUSTED_RESTART_COST
    )
    earned = max(place.states[0].history["inlier_lead"] / p.TRUSTED_AFTER_VALUES, 0.0)
    most = trusted if earned > 1 else p.RESTART_COST + earned * (p.TRUSTED_RESTART_COST - p.RESTART_COST)
    if has_levels:
        beside_m = np.append(fix.position_m[:2], place.position_m[2])
        most = min(most, place.separation(beside_m, fix.covariance) / 2 + p.BETWEEN_LEVELS_COST)
    return min(place.separation(fix.position_m, 0 * fix.covariance) / 2, most)


def follows(place: Place, fix: Fix) -> bool:
    """Whether a place had only grown vague, so that a fix goes on from it."""
    return place.states[0].is_trusted and place.separation(fix.position_m, fix.covariance) <= p.CONSISTENT_CHI2


def move_to(state: State, fix: Fix, *, as_measurement: bool) -> None:
    """Taken as a measurement, a fix lets the smoother bridge the silence before it."""
    covariance = p.FIX_INFLATION * fix.covariance + p.LEAST_FIX_STD_M**2 * np.diag(np.diag(fix.covariance) > 0)
    history = state.history
    if as_measurement:
        innovation_m, noise = fix.position_m - state.mean[at.POSITION], covariance + 1e-9 * np.eye(3)
        kalman.correct(state.mean, state.covariance, innovation_m, np.eye(3, len(state.mean)), noise)
    else:
        state.overwrite(at.POSITION, fix.position_m, covariance)
        if state.oriented:  # it may have been turned too, and its tilt bent to fit the wrong path
            state.orient(state.attitude, p.START_TILT_RAD**2, 2 * p.WIDEST_YAW_STD_RAD**2)
        history["inlier_lead"], state.witnesses = 0.0, {}
        state.breaks += 1
    history["held_m"], history["misfit_cost"] = fix.position_m, fix.cost
    history["misfit"] = history["outliers"] = history["still_s"] = history["unconfirmed_m"] = 0.0
