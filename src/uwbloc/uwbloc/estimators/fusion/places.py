"""The places where a body may be, and the odds on each.

    log odds = evidence - cost of the present misfit + log prior

The evidence is what the innovations have said over time, so the motion sensors have their vote in it. The other two
terms do not add up over time: a steady misfit, or standing outside the area, is no news the second time.
"""

import math
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from uwbloc.estimators.fusion import parameters as p
from uwbloc.estimators.fusion.height import Heights
from uwbloc.estimators.fusion.layout import POSITION
from uwbloc.estimators.fusion.mirror import Plane
from uwbloc.estimators.fusion.state import State
from uwbloc.kernels import Array
from uwbloc.site.model import Body, Site


class Side(Enum):
    """What is known of a place's mirror image, while the anchors that are heard lie in a plane."""

    SETTLED = auto()  # it is ruled out, or is a place of its own
    GUESSED = auto()  # the body may have been there from the start
    CROSSED = auto()  # the body has been near the plane, and may have gone either way


@dataclass(slots=True)
class Place:
    """One hypothesis of position, with its hypotheses of heading. The likeliest of those is first."""

    states: list[State]
    evidence: float = 0.0
    log_prior: float = 0.0
    side: Side = Side.GUESSED
    weighed: float = 0.0  # the log likelihood that `evidence` has taken in
    split: tuple[float, int] | None = None  # how far the body had gone when the headings were split, and when that was

    def copy(self) -> "Place":
        """An independent twin."""
        states = [state.copy() for state in self.states]
        return Place(states, self.evidence, self.log_prior, self.side, self.weighed, self.split)

    @property
    def position_m(self) -> Array:
        return self.states[0].mean[POSITION]

    @property
    def log_odds(self) -> float:
        state = self.states[0]
        return self.evidence + self.log_prior - float(state.history["misfit_cost"]) - sum(state.dissents.values())

    def separation(self, position_m: Array, covariance: Array) -> float:
        """The squared Mahalanobis distance from another estimate."""
        off_m, covariance = position_m - self.position_m, covariance + self.states[0].covariance[POSITION, POSITION]
        return float(off_m @ np.linalg.solve(covariance + p.SAME_PLACE_M**2 * np.eye(3), off_m))


class PlacePrior:
    """The site file's `area`, `levels` and `side`. With no `side`, a body is likelier below flat anchors."""

    def __init__(self, body: Body, site: Site) -> None:
        self.heights = Heights(body, site)
        self.is_told_side = site.side is not None
        self._up = -1.0 if site.side == "above" else 1.0
        self._area = None
        if body.area is not None:
            from uwbloc.site.area import Area  # Shapely is slow to import

            self._area = Area(site.zones[body.area])

    def log_of(self, position_m: Array, plane: Plane | None) -> float:
        """Zero where the body is expected, and negative elsewhere."""
        is_outside = bool(self._area and not self._area.contains(position_m[:1], position_m[1:2])[0])
        is_beyond = bool(plane and plane.is_level and self._up * plane.clearance_m(position_m) > 0)
        cost = p.AREA_COST * is_outside + self.heights.cost(position_m)
        return -cost - (p.TOLD_SIDE_COST if self.is_told_side else p.SIDE_COST) * is_beyond


def weigh(places: list[Place], step_s: float) -> None:
    """Take the latest log likelihoods into the evidence. Errors last while a body stays, so only travel brings any."""
    likelihoods = [max(float(state.history["log_likelihood"]) for state in place.states) for place in places]
    speed_mps = min(place.states[0].speed_mps for place in places)
    lead, most = likelihoods[0] - places[0].weighed, p.EVIDENCE_PER_M * max(speed_mps - p.REST_SPEED_MPS, 0.0) * step_s
    for place, likelihood in zip(places, likelihoods, strict=True):
        place.evidence += min(max(p.TEMPERING * (likelihood - place.weighed - lead), -most), most)
        place.weighed = likelihood


def ranked(places: list[Place], merge_chi2: float = p.MERGE_CHI2) -> list[Place]:
    """The likeliest first, without those that are refuted. Of two that have met, the longer-tried one goes on."""
    kept: list[Place] = []
    for place in sorted(places, key=lambda place: -place.log_odds - p.LEADER_COST * (place is places[0])):
        covariance = place.states[0].covariance[POSITION, POSITION]
        if same := [each for each in kept if each.separation(place.position_m, covariance) < merge_chi2]:
            if place.states[0].history["inlier_lead"] > same[0].states[0].history["inlier_lead"]:
                place.evidence += same[0].log_odds - place.log_odds
                kept = [place if each is same[0] else each for each in kept]
        elif not kept or kept[0].log_odds - place.log_odds < p.REFUTED_COST:
            kept.append(place)
    return kept[: p.MOST_PLACES]


def share_of(log_odds: float) -> float:
    """The probability at those odds, which is short of certainty."""
    return (1 + math.tanh(min(log_odds, p.REFUTED_COST) / 2)) / 2
