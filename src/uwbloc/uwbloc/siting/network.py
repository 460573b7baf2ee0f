"""The shape of a site's anchors from the readings alone, in no frame in particular."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from uwbloc.estimators.fusion import parameters as p
from uwbloc.kernels import Array
from uwbloc.site.model import Site
from uwbloc.siting.adjustment import SCALE_STD, Beliefs
from uwbloc.siting.first_guess import from_poses, from_ranges, mirrored
from uwbloc.siting.fit import Fit, adjust, reweighted, roughly
from uwbloc.siting.placing import out_of_map
from uwbloc.siting.walk import Walk
from uwbloc.solvers.alignment import spreads
from uwbloc.solvers.least_squares import squared

TAPED_M = 0.02  # the deviation of a position or a height that the user has measured
ANYWHERE_M = 1000.0
_ROUGH_HEIGHT_STD_M = 0.3
_USUAL_RISE_M, _RISE_STD_M = 1.0, 2.0  # of anchors over the tag
_SAME_HEIGHT_STD_M = 0.15
# A drone strays less than this, but slowly. Twenty knots in a row, each held to its usual 0.7 m, would flatten a climb.
_BOBS_M = {"static": 0.02, "vehicle": 0.02, "person": 0.1, "drone": 3.0}
_SPATIAL_GAIN = 0.75  # the share of the misfit that must be left, at most, for heights to count as varying
_FLAT_MISFIT_M = 0.03  # below this there is nothing left for heights to explain
_DECISIVE_COST = 20.0
_LEAST_MOUNT_SPREAD_M = 0.05


class Network(NamedTuple):
    """A fit, and what the data could tell."""

    fit: Fit
    handed: bool  # odometry or a body's tags have told the layout from its mirror image
    spatial: bool  # the tag, or else the anchors, were found at many heights


def solve_network(walk: Walk) -> Network | None:
    """Take the walk as level, unless leaving it free in height fits much better. None if there is no way to start."""
    level = _solved(walk, spatial=False)
    if level is None or not _may_be_spatial(walk) or level.fit.misfit_m < _FLAT_MISFIT_M:
        return level
    spatial = _solved(walk, spatial=True)
    return spatial if spatial and spatial.fit.misfit_m < _SPATIAL_GAIN * level.fit.misfit_m else level


def known_heights(site: Site, anchors: list[str]) -> tuple[Array, Array]:
    """What the site file says of each anchor's height, and the deviation of that; NaN where it says nothing."""
    rows = np.full((len(anchors), 2), np.nan)
    for row, name in enumerate(anchors):
        if name in site.anchor_heights_m:
            rows[row] = site.anchor_heights_m[name], TAPED_M
        elif anchor := site.anchors.get(name):
            rows[row] = anchor.position_m[2], TAPED_M if anchor.is_fixed else anchor.std_m or _ROUGH_HEIGHT_STD_M
    return rows[:, 0], rows[:, 1]


def _solved(walk: Walk, *, spatial: bool) -> Network | None:
    site = walk.log.site
    beliefs, levels_m = _beliefs(walk, spatial=spatial)
    listed = [site.anchors[name].position_m for name in walk.log.anchors if name in site.anchors]
    guess_m = np.array(listed) if len(listed) == len(walk.log.anchors) else None
    starts = []
    if not beliefs.localised and (sketch := from_ranges(walk, beliefs, levels_m, guess_m)):
        starts = [sketch, mirrored(walk, sketch, levels_m)] if _has_handedness(walk) else [sketch]
    fits = [roughly(walk, start, beliefs) for start in starts]
    handed = len(fits) == 2 and abs(fits[0].optimum.cost - fits[1].optimum.cost) > _DECISIVE_COST
    if reckoned := from_poses(walk, beliefs, levels_m):
        fits.append(roughly(walk, reckoned, beliefs))
        handed = True
    if not fits:
        return None
    spatial |= any(body.motion == "drone" and body.height_m is None for body in walk.bodies)
    best = reweighted(min(fits, key=lambda fit: fit.optimum.cost))
    return Network(_right_way_up(best, spatial=spatial), handed, spatial)


def _beliefs(walk: Walk, *, spatial: bool) -> tuple[Beliefs, Array]:
    """And a guess of each body's level."""
    log, site = walk.log, walk.log.site
    heights_m, height_stds_m = known_heights(site, log.anchors)
    unknown, rise_m = np.isnan(heights_m), -_USUAL_RISE_M if site.side == "above" else _USUAL_RISE_M
    given_m = [body.height_m for body in walk.bodies if body.height_m is not None]
    usual_m = (
        np.median(heights_m[~unknown]) if not unknown.all() else np.mean(given_m or [0.0]) + rise_m * bool(log.tags)
    )
    levels_m = np.array([usual_m - rise_m if body.height_m is None else body.height_m for body in walk.bodies])
    vague_m = _RISE_STD_M
    if not log.tags and not spatial:
        vague_m = max(_SAME_HEIGHT_STD_M, np.ptp(heights_m[~unknown]) if not unknown.all() else 0.0)
    anchors_m, stds_m = np.zeros((len(heights_m), 3)), np.full((len(heights_m), 3), ANYWHERE_M)
    anchors_m[:, 2], stds_m[:, 2] = np.where(unknown, usual_m, heights_m), np.where(unknown, vague_m, height_stds_m)
    motions = ["drone" if spatial and body.motion == "person" else body.motion for body in walk.bodies]
    bobs_m = np.array(
        [_BOBS_M[m] if b.height_m is None else TAPED_M for m, b in zip(motions, walk.bodies, strict=True)]
    )
    # Ranges alone cannot tell a larger site from a radio that reads long.
    scale_std = SCALE_STD if walk.driven else 0.0
    beliefs = Beliefs(anchors_m, stds_m, log.offsets_m, site.range_scale, scale_std, bobs_m, not unknown.all())
    if localised := {
        name: out_of_map(rows, site.in_map) for (name, kind), rows in log.motion.items() if kind == "poses"
    }:
        # Far links cross more racks than near ones, which must not pass for a scale.
        beliefs = replace(beliefs, localised=localised, scale_std=p.SCALE_STD, scale_loss=squared)
    return beliefs, levels_m


def _right_way_up(fit: Fit, *, spatial: bool) -> Fit:
    """Ranges cannot tell up from down, so anchors go on the site's `side` of the tag, which by default is over it.

    After a level walk that holds for each anchor of unknown height, and otherwise for the layout as a whole.
    """
    walk, layout = fit.problem.walk, fit.layout
    if not walk.bodies:
        return fit
    unknown, level_m = np.isnan(known_heights(walk.log.site, walk.log.anchors)[0]), fit.tags_m[:, 2].mean()
    rises_m = (layout.anchors_m[:, 2] - level_m) * (-1 if walk.log.site.side == "above" else 1)
    anchors_m, poses = layout.anchors_m.copy(), layout.poses.copy()
    wrong = unknown & (rises_m < 0)
    if spatial:
        wrong = unknown & unknown.all() & (rises_m.mean() < 0) & (not walk.driven)
        poses[:, 2] = 2 * poses[:, 2].mean() - poses[:, 2]
    if not wrong.any():
        return fit
    anchors_m[wrong, 2] = 2 * level_m - anchors_m[wrong, 2]
    return adjust(walk, replace(layout, anchors_m=anchors_m, poses=poses), fit.problem.beliefs, fit.problem.noise)


def _has_handedness(walk: Walk) -> bool:
    mounts = (np.array(list(walk.log.tags_of(body).values()))[:, :2] for body in walk.bodies)
    return bool(walk.driven) or any(spreads(each)[0] > _LEAST_MOUNT_SPREAD_M for each in mounts)


def _may_be_spatial(walk: Walk) -> bool:
    if walk.bodies:
        return len(walk.log.anchors) > 3 and any(b.motion == "person" and b.height_m is None for b in walk.bodies)
    return len(walk.log.anchors) > 4 and bool(np.isnan(known_heights(walk.log.site, walk.log.anchors)[0]).any())
