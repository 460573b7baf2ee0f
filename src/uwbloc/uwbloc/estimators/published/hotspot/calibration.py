"""A table from measured fixes whose true positions are known (section IV-A).

The paper stands at each cell for many epochs. Nobody does that for 3,420 cells, so here the fixes may lie anywhere:
each error is expressed in units of the noise model's table, and the cells near it share it. A cell with many fixes
comes to their mean and covariance (eqs. 30-32). One with none has the model's, scaled as the whole recording was.
"""

import numpy as np
from scipy.ndimage import gaussian_filter

from uwbloc.estimators.published.hotspot.table import ErrorTable
from uwbloc.kernels import Array

_REACH_CELLS = (0.5, 3.0)  # the deviation of the sharing, in distance and bearing
_PRIOR_FIXES = 20.0  # the whole recording counts for this many fixes in each cell
_LEAST_VARIANCE = 1e-4  # of the model's


def calibrated_table(model: ErrorTable, true_m: Array, fixes_m: Array) -> ErrorTable:
    """Correct the model's table by true positions and their fixes, (n, 3) each, in the hotspot's frame."""
    biases_m, covariances = model.errors(true_m)
    scores = np.linalg.solve(_root(covariances), (fixes_m - true_m - biases_m)[..., None])[..., 0].astype(float)
    if model.hotspot.is_level:  # the height of its fixes means nothing
        scores[:, 2] = 0.0
    rows, columns = (np.rint(each).astype(int) for each in model.cell_of(true_m))
    grid = model.biases_m.shape[:2]

    def near(values: Array) -> Array:
        """The weighted sum round each cell, in which the cell's own values count in full."""
        sums = np.zeros((*grid, *values.shape[1:]))
        np.add.at(sums, (rows, columns % grid[1]), values)
        rest = values.ndim - 1
        shared: Array = gaussian_filter(sums, (*_REACH_CELLS, *[0] * rest), mode=("constant", "wrap", *["wrap"] * rest))
        return shared * (2 * np.pi * _REACH_CELLS[0] * _REACH_CELLS[1])

    counts = near(np.ones((len(scores), 1))) + _PRIOR_FIXES
    means = near(scores) / counts
    overall = np.diag([*[np.mean(scores[:, :2] ** 2)] * 2, np.mean(scores[:, 2] ** 2)])
    squares = (near(_outer(scores)) + _PRIOR_FIXES * overall) / counts[..., None]
    roots = _root(model.covariances)
    covariances = roots @ (squares - _outer(means) + _LEAST_VARIANCE * np.eye(3)) @ roots
    biases_m = model.biases_m + (roots @ means[..., None])[..., 0]
    return ErrorTable(model.hotspot, model.distances_m, biases_m, (covariances + np.swapaxes(covariances, -1, -2)) / 2)


def _root(covariances: Array) -> Array:
    """The symmetric square root, which changes smoothly from cell to cell."""
    values, vectors = np.linalg.eigh(covariances)
    root: Array = (vectors * np.sqrt(values)[..., None, :]) @ np.swapaxes(vectors, -1, -2)
    return root


def _outer(vectors: Array) -> Array:
    return vectors[..., :, None] * vectors[..., None, :]
