"""How far off surveyed anchors may be."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from uwbloc.kernels import Array
from uwbloc.siting.fit import Fit, adjust
from uwbloc.siting.frame import Framed

_UNSEEN_SCALE_STD = 0.005
_LOOSE_HOLD_M = 20.0
_LOBES = (1, 2, 3)
_OCTAVES = np.arange(8)  # of the distance, from 1 m
_BIAS_BY_OCTAVE_M = 0.025


def anchor_covariances(framed: Framed) -> Array:
    """Each anchor's (3, 3), in the site's axes."""
    fit, count = framed.fit, len(framed.fit.layout.anchors_m)
    covariance = _joint_covariance(fit) if framed.is_held else _within_layout(fit)
    turn = framed.move._replace(shift_m=np.zeros(3))(np.eye(3))
    blocks: Array = turn.T @ covariance.reshape(count, 3, count, 3)[np.arange(count), :, np.arange(count)] @ turn
    return blocks


def _joint_covariance(fit: Fit) -> Array:
    """Of all anchors' coordinates: the fit's own, and what the radios add that no walk averages away.

    An antenna's delay varies with the bearing, as a cos(k bearing) + b sin(k bearing), which in sum is taken to be as
    large as the errors that places have. It also varies with the signal's level, so all links share a bias curve,
    which is straight between distances that double. The fit hides most of both by moving the anchors.
    """
    readings, anchors, noise = fit.problem.walk.readings, fit.problem.anchors, fit.problem.noise
    ways_m = fit.tags_m - fit.layout.anchors_m[readings.anchors]
    angles_rad = np.arctan2(ways_m[:, 1:2], ways_m[:, :1]) * _LOBES
    lobes_m = np.hstack((np.cos(angles_rad), np.sin(angles_rad))) * noise.shared_std_m / len(_LOBES) ** 0.5
    rows, columns = np.indices(lobes_m.shape)
    places = rows.ravel(), (columns + lobes_m.shape[1] * readings.anchors[:, None]).ravel()
    by_bearing_m = sparse.csr_matrix((lobes_m.ravel(), places), shape=(len(readings), lobes_m.shape[1] * len(anchors)))
    octaves = np.log2(np.maximum(np.linalg.norm(ways_m, axis=1, keepdims=True), 1.0))
    by_level_m = _BIAS_BY_OCTAVE_M * np.maximum(1 - np.abs(octaves - _OCTAVES), 0.0)
    changes = sparse.hstack((by_bearing_m, sparse.csr_matrix(by_level_m)), format="csr") / noise.std_m
    moves_m = fit.solution.response(changes)[anchors.ravel()]
    covariance: Array = fit.solution.covariance(anchors) + moves_m @ moves_m.T
    return covariance


def _within_layout(fit: Fit) -> Array:
    """With a turn and a shift of everything projected out: P C P, with P = I - G G^+ and G those motions."""
    beliefs, anchors_m = fit.problem.beliefs, fit.layout.anchors_m
    held = replace(
        beliefs,
        anchors_m=np.column_stack((anchors_m[:, :2], beliefs.anchors_m[:, 2])),
        anchor_stds_m=np.minimum(beliefs.anchor_stds_m, _LOOSE_HOLD_M),  # or rounding would swamp what is left
        scale_std=beliefs.scale_std or _UNSEEN_SCALE_STD,
    )
    shifts = np.eye(3)[: 2 if beliefs.free_levels or len(fit.layout.poses) else 3]
    motions = np.vstack((np.tile(shifts, len(anchors_m)), np.cross((0.0, 0.0, 1.0), anchors_m).ravel())).T
    keep = np.eye(anchors_m.size) - motions @ np.linalg.pinv(motions)
    return keep @ _joint_covariance(adjust(fit.problem.walk, fit.layout, held, fit.problem.noise, max_steps=0)) @ keep
