"""A survey's last fit, and how far off its anchors may be."""

from dataclasses import replace

import numpy as np

from uwbloc.kernels import Array
from uwbloc.siting.fit import SETTLING_ROUNDS, adjust, settled
from uwbloc.siting.frame import Framed

_UNSEEN_SCALE_STD = 0.005
_LOOSE_HOLD_M = 20.0
_ODOMETRY_SCALE_STD = 0.015
_FEW_ANCHORS, _RANGE_OFFSET_STD_M = 5, 0.25


def finished(framed: Framed) -> tuple[Framed, Array]:
    """With the whole model, and each anchor's covariance (3, 3) in the site's axes."""
    turn = framed.move._replace(shift_m=np.zeros(3))(np.eye(3))
    if framed.fit.problem.beliefs.is_held:
        fit = settled(framed.fit)
        blocks = fit.optimum.covariances(fit.problem.anchors)
        return framed._replace(fit=fit), turn.T @ blocks @ turn
    beliefs, anchors_m = framed.fit.problem.beliefs, framed.fit.layout.anchors_m
    is_loose = beliefs.anchor_stds_m > _LOOSE_HOLD_M
    held = replace(
        beliefs,
        anchors_m=np.where(is_loose, anchors_m, beliefs.anchors_m),
        anchor_stds_m=np.minimum(beliefs.anchor_stds_m, _LOOSE_HOLD_M),  # or rounding would swamp what is left
        scale_std=beliefs.scale_std or _UNSEEN_SCALE_STD,
    )
    # A few anchors cannot pin the whole model down, and it would wander off. It then gives the covariance alone.
    is_sparse = (count := len(anchors_m)) <= _FEW_ANCHORS
    fit = adjust(
        framed.fit.problem.walk, framed.fit.layout, held, None, 2 if is_sparse else SETTLING_ROUNDS, jointly=True
    )
    # A turn and a shift of everything are projected out: P C P, with P = I - G G⁺ and G those motions.
    shifts = np.eye(3)[: 2 if beliefs.free_levels or len(fit.layout.poses) else 3]
    motions = np.vstack((np.tile(shifts, count), np.cross((0.0, 0.0, 1.0), anchors_m).ravel())).T
    keep = np.eye(anchors_m.size) - motions @ np.linalg.pinv(motions)
    covariance = keep @ fit.optimum.covariances(fit.problem.anchors.reshape(1, -1))[0] @ keep
    blocks = covariance.reshape(count, 3, count, 3)[np.arange(count), :, np.arange(count)]
    return framed._replace(fit=framed.fit if is_sparse else fit), turn.T @ blocks @ turn


def size_covariances(framed: Framed) -> Array:
    """What the doubt about the layout's size adds to each anchor's covariance.

    An odometry that is the only ruler has a scale of its own. Without one, a few anchors cannot tell a smaller layout
    from ranges that all read long, or from a tag that strayed in height, although the fit seems to.
    """
    walk, anchors_m = framed.fit.problem.walk, framed.move(framed.fit.layout.anchors_m)
    shifts_m = (anchors_m - anchors_m.mean(axis=0)) * (1.0, 1.0, 0.0)
    if framed.fit.problem.beliefs.is_held or len(walk.between):
        shifts_m *= 0.0
    elif walk.driven:
        shifts_m *= _ODOMETRY_SCALE_STD
    else:
        shifts_m *= (len(anchors_m) <= _FEW_ANCHORS) * _RANGE_OFFSET_STD_M / np.sqrt(np.mean((shifts_m**2).sum(axis=1)))
    covariances: Array = shifts_m[:, :, None] * shifts_m[:, None]
    return covariances
