"""What the site's error map says that a value is off by.

    bias = m_kit + (1 + γ) m_anchor

γ is a state of each anchor, at first zero. Where the site has changed, the values drive it to -1: no map.
"""

import numpy as np

from uwbloc.estimators.fusion.sensors.radio.values import FIX, TDOA
from uwbloc.kernels import Array, Indices, Records
from uwbloc.models.error_grids import Lookup, look_up
from uwbloc.models.ranging import predict_ranges
from uwbloc.models.rotation_arrays import turned


def mapped_biases(
    lookup: Lookup, values: Records, radios: Indices, positions_m: Array, rotations: Array, *, oriented: bool
) -> Array:
    """(3, n, 2): the rows of `look_up` for both legs of VALUEs, with the signs that they have in the value.

    `radios` (n, 3) are the map's numbers of tag, anchor and reference. The body has one pose, or one for each value.
    """
    rotations, found = np.broadcast_to(rotations, (len(values), 3, 3)), np.zeros((3, len(values), 2))
    tags_m = positions_m + turned(rotations, values["lever_arm_m"] * (oriented, oriented, 1.0))
    powers_db, is_tdoa = np.column_stack((values["power_dbm"], values["power_gap_db"])), values["form"] == TDOA
    legs = ("at_m", 1.0 * (values["form"] != FIX)), ("reference_at_m", -1.0 * is_tdoa)
    for side, (end, signs) in enumerate(legs[: 1 + is_tdoa.any()]):
        bearings = -np.einsum("ni,nij->nj", predict_ranges(tags_m, values[end])[1], rotations)
        pairs = np.ascontiguousarray(radios[:, [0, 1 + side]])
        found[:, :, side] = signs * look_up(*lookup.arrays, pairs, tags_m - values[end], bearings, powers_db, oriented)
    return found
