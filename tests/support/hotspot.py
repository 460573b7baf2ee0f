"""The paper's hotspot, with a tag near it."""

import math

import numpy as np

from uwbloc.experiments.hotspot.published import hotspot
from uwbloc.measurements import NS_PER_S, Tdoa, TdoaEpoch
from uwbloc.simulation.scenario import load_scenario
from uwbloc.simulation.simulator import simulate
from uwbloc.site.model import Body, Radio, Site

ANCHORS_M = dict(hotspot().anchors)
SITE = Site(
    {name: Radio(position) for name, position in ANCHORS_M.items()}, {"ann": Body("ann", {"T": Radio()}, height_m=1.5)}
)


def epoch(time_s, point, names=tuple(ANCHORS_M), *, tag="T", anchors=ANCHORS_M, noise=None):
    """What the anchors hear of a tag at a planar point, exactly or with an error at each."""
    errors = np.zeros(len(names)) if noise is None else noise
    (first_m, first), *others = sorted(
        (math.dist((*point, 1.5), anchors[name]) + error, name) for name, error in zip(names, errors, strict=True)
    )
    return TdoaEpoch(round(time_s * NS_PER_S), tag, tuple(Tdoa(first, name, way - first_m) for way, name in others))


def hall(duration, seed=0, radio=None, **bodies):
    """The scenario `hotspot`, with the AGV and only those people who are named."""
    bodies = {"picker": None, "walker": None, "visitor": None} | bodies
    changes = {"duration": duration, "truth_rate": 10, "bodies": bodies, "radio": radio or {}}
    return simulate(load_scenario("hotspot", changes), seed)


def errors_of(estimates, recording, body, after_s=0.0):
    """The planar errors at the truth's stamps, and their squared Mahalanobis lengths."""
    truth = {pose.stamp_ns: pose.position_m for pose in recording.truth() if pose.body == body}
    rows = [each for each in estimates if each.body == body and each.stamp_ns in truth]
    rows = [each for each in rows if each.stamp_ns >= after_s * NS_PER_S]
    errors = np.array([each.position_m - truth[each.stamp_ns] for each in rows])[:, :2]
    scores = [e @ np.linalg.solve(each.position_covariance[:2, :2], e) for e, each in zip(errors, rows, strict=True)]
    return np.linalg.norm(errors, axis=1), np.array(scores)
