"""Time differences of arrival, as lengths."""

from collections.abc import Sequence

import numpy as np

from uwbloc.kernels import Array
from uwbloc.measurements import Tdoa


def difference_matrix(differences: Sequence[Tdoa]) -> tuple[list[str], Array]:
    """The anchors of an epoch, and the matrix D that turns their distances into its differences.

    Errors of covariance C per anchor give the differences the covariance D C D', which holds their correlation.
    """
    names = list(dict.fromkeys(name for tdoa in differences for name in (tdoa.anchor_a, tdoa.anchor_b)))
    matrix = np.zeros((len(differences), len(names)))
    for row, tdoa in enumerate(differences):
        matrix[row, names.index(tdoa.anchor_a)] = -1.0
        matrix[row, names.index(tdoa.anchor_b)] = 1.0
    return names, matrix


def pseudoranges(differences: Sequence[Tdoa]) -> list[dict[str, float]]:
    """The anchors' distances less their mean, for each set of anchors that the differences join together.

    Any pairing will do: a shared reference, a chain, a ring or all pairs. Where there are more differences than
    needed, this is their least squares fit.
    """
    names, matrix = difference_matrix(differences)
    values = np.linalg.lstsq(matrix, [tdoa.difference_m for tdoa in differences], rcond=1e-9)[0].tolist()
    joined = {name: {name} for name in names}
    for tdoa in differences:
        if (first := joined[tdoa.anchor_a]) is not (second := joined[tdoa.anchor_b]):
            first |= second
            joined.update(dict.fromkeys(second, first))
    groups: dict[int, dict[str, float]] = {}
    for name, value in zip(names, values, strict=True):
        groups.setdefault(id(joined[name]), {})[name] = value
    return list(groups.values())
