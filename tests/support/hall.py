"""A hall with eight anchors, exact ranges in it, and estimators made by name."""

import math

from uwbloc.estimators.anchors import Anchors
from uwbloc.estimators.registry import estimator_class
from uwbloc.estimators.settings import make_settings
from uwbloc.measurements import NS_PER_S, Range, RangeEpoch
from uwbloc.site.loading import site_from_mapping

ANCHORS = {
    f"A{number}": position
    for number, position in enumerate(
        [(0, 0, 0.3), (8, 0, 3), (8, 6, 0.3), (0, 6, 3), (0, 0, 3), (8, 0, 0.3), (8, 6, 3), (0, 6, 0.3)]
    )
}
SHOULDERS = {"L": (0, 0.2, 0), "R": (0, -0.2, 0)}


def hall(anchors=ANCHORS, site=None, **body):
    """A site whose one body is called "body"."""
    bodies = {"body": {"tags": {"T": (0, 0, 0)}, **body}}
    return site_from_mapping({"version": 1, "anchors": anchors, "bodies": bodies, **(site or {})})


def estimator(name, site=None, **settings):
    site, kind = site or hall(), estimator_class(name)
    return kind(site.bodies["body"], Anchors(site), make_settings(kind.Settings, settings))


def epoch(time_s, position, tag="T", anchors=ANCHORS, errors=None):
    """Exact ranges, but for the `errors` by anchor."""
    ranges = (Range(name, math.dist(each, position) + (errors or {}).get(name, 0)) for name, each in anchors.items())
    return RangeEpoch(round(time_s * NS_PER_S), tag, tuple(ranges))


def after(follower, epochs):
    """The estimate once these are taken in."""
    for each in epochs:
        follower.update(each)
    return follower.estimate()
