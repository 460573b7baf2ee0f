"""A survey's last fit, and how far off its anchors may be."""

from dataclasses import replace

import numpy as np

from uwbloc.kernels import Array
from uwbloc.siting.fit import settled
from uwbloc.siting.frame import Framed

_UNSEEN_SCALE_STD = 0.005
_LOOSE_HOLD_M = 20.0


def finished(framed: Framed) -> tuple[Framed, Array]:
    """With the whole model, and each anchor's covariance (3, 3) in the site's axes."""
    turn = framed.move._replace(shift_m=np.zeros(3))(np.eye(3))
    if framed.is_held:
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
    fit, count = settled(framed.fit, held, jointly=True), len(anchors_m)
    # A turn and a shift of everything are projected out: P C P, with P = I - G G⁺ and G those motions.
    shifts = np.eye(3)[: 2 if beliefs.free_levels or len(fit.layout.poses) else 3]
    motions = np.vstack((np.tile(shifts, count), np.cross((0.0, 0.0, 1.0), anchors_m).ravel())).T
    keep = np.eye(anchors_m.size) - motions @ np.linalg.pinv(motions)
    covariance = keep @ fit.optimum.covariances(fit.problem.anchors.reshape(1, -1))[0] @ keep
    blocks = covariance.reshape(count, 3, count, 3)[np.arange(count), :, np.arange(count)]
    return framed._replace(fit=fit), turn.T @ blocks @ turn
