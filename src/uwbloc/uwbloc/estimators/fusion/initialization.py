"""Deciding when to solve for the position afresh: at the start, after a silence, and when the measurements disagree."""

from typing import NamedTuple, Protocol

import numpy as np

from uwbloc.estimators.fusion import parameters as p
from uwbloc.estimators.fusion.layout import POSITION
from uwbloc.estimators.fusion.state import State
from uwbloc.kernels import Array
from uwbloc.solvers import kalman


class Fix(NamedTuple):
    """A position that the latest measurements agree on."""

    position_m: Array
    covariance: Array
    agreement: float  # the share of them that fit it


class Search(Protocol):
    """What a sensor's latest measurements say of the position, with no prior."""

    def solve(self) -> Fix: ...

    def agreement(self, position_m: Array) -> float: ...


def is_vague(state: State) -> bool:
    """Whether a measurement would be linearised at the wrong place."""
    return bool(state.covariance[0, 0] + state.covariance[1, 1] > p.VAGUE_M**2)


def needs_fix(state: State | None) -> bool:
    """Whether a search is worth its cost."""
    return state is None or is_vague(state) or state.history["misfit"] >= p.LOST_MISFIT


def better_fix(search: Search, state: State | None) -> Fix | None:
    """A position to start again from, if there is one that is better than the state's."""
    fix, least = search.solve(), p.LEAST_AGREEMENT
    if state and not (
        is_vague(state) and p.SHARPER_FACTOR * np.trace(fix.covariance) < np.trace(state.covariance[POSITION, POSITION])
    ):
        margin, least = (p.TRUSTED_MARGIN, p.TRUSTED_AGREEMENT) if state.is_trusted else (p.AGREEMENT_MARGIN, least)
        least = max(search.agreement(state.mean[POSITION]) + margin, least)
    return fix if fix.agreement >= least else None


def move_to(state: State, fix: Fix) -> None:
    """A state that had only grown vague takes the fix as a measurement, so that the smoother bridges the silence."""
    innovation_m, noise = fix.position_m - state.mean[POSITION], fix.covariance + 1e-9 * np.eye(3)
    chi2 = innovation_m @ np.linalg.solve(state.covariance[POSITION, POSITION] + noise, innovation_m)
    if state.is_trusted and state.history["misfit"] <= p.SOUND_MISFIT and chi2 <= p.CONSISTENT_CHI2:
        kalman.correct(state.mean, state.covariance, innovation_m, np.eye(3, len(state.mean)), noise)
    else:
        state.overwrite(POSITION, fix.position_m, fix.covariance)
    state.history["misfit"], state.history["still_s"], state.history["held_m"] = 0.0, 0.0, fix.position_m
