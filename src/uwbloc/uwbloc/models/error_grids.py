"""The bias that an error map gives a link.

    bias = Σ_grids Σ_corners w θ        variance = Σ_grids Σ_corners w σ²

w are the weights of linear interpolation between the eight nodes around a link's coordinates. A node that the map lacks
has θ = 0 and the grid's own σ, so off the map the bias fades to nothing and its variance grows.
"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import get_args

import numpy as np

from uwbloc.kernels import Array, Indices, Records, equation, kernel
from uwbloc.measurements import Vector
from uwbloc.site.error_map import REACH, ErrorMap, Grid, Node, Over

OVERS = get_args(Over)
GRID = np.dtype(
    [("over", np.int64), ("by_tag", np.int64), ("by_anchor", np.int64), ("per_cell", float, 3), ("variance", float)]
)

_CORNERS = np.array([(i, j, k) for i in (0.0, 1.0) for j in (0.0, 1.0) for k in (0.0, 1.0)])
_REACH = np.array(REACH, dtype=float)
_SHAPE = 16, 1024, 1024, *(2 * each + 2 for each in REACH)  # grid, tag, anchor, i, j, k
_GRID_STRIDE, _TAG_STRIDE, _ANCHOR_STRIDE = (math.prod(_SHAPE[axis + 1 :]) for axis in range(3))
_STRIDES = np.array((_SHAPE[4] * _SHAPE[5], _SHAPE[5], 1), dtype=float)
_PLACE = OVERS.index("place")


@equation
def coordinates(rays_m: Array, bearings: Array, powers_db: Array, oriented: bool) -> Array:
    """(overs, n, 3), NaN where unknown.

    `rays_m` go from the anchors to the tags, `bearings` are of the anchors in the tags' axes, and `powers_db` (n, 2)
    are the received power and its excess over the first path's.
    """
    distances_m, points = (
        np.maximum(np.sqrt((rays_m * rays_m).sum(axis=1)), 0.1),
        np.zeros((len(OVERS), len(rays_m), 3)),
    )
    points[1, :, 0], points[2, :, :2], points[3, :, 0] = np.log2(distances_m), powers_db, bearings[:, 2]
    points[4], points[5], points[6] = (
        bearings if oriented else bearings * np.nan,
        rays_m / distances_m.reshape(-1, 1),
        rays_m,
    )
    return points


@equation
def corners(grids: Records, number: int, points: Array, tags: Indices, anchors: Indices) -> tuple[Indices, Array]:
    """The keys (n, 8) of the nodes of one GRID around each link, and their weights. Radios are numbered from 1."""
    grid = grids[number]
    cells = points[grid["over"]] * grid["per_cell"]
    for axis in np.flatnonzero(grid["per_cell"] == 0):  # the `where` of Ubuntu 22.04's Numba does not broadcast
        cells[:, axis] = 0.0
    known = (np.abs(cells) < _REACH).sum(axis=1) == 3
    cells = np.where(np.abs(cells) < _REACH, cells, 0.0)
    shares = 1 - np.abs((cells - np.floor(cells)).reshape(-1, 1, 3) - _CORNERS)
    firsts = ((np.floor(cells) + _REACH) @ _STRIDES).astype(np.int64)
    firsts += number * _GRID_STRIDE + grid["by_tag"] * tags * _TAG_STRIDE + grid["by_anchor"] * anchors * _ANCHOR_STRIDE
    keys = firsts.reshape(-1, 1) + (_CORNERS @ _STRIDES).astype(np.int64)
    return keys, shares[:, :, 0] * shares[:, :, 1] * shares[:, :, 2] * known.reshape(-1, 1)


@kernel
def look_up(
    grids: Records,
    keys: Indices,
    nodes: Array,
    radios: Indices,
    rays_m: Array,
    bearings: Array,
    powers_db: Array,
    oriented: bool,
) -> Array:
    """(3, n): the biases that belong to no anchor, those that do, and the variance of those by the place."""
    points, found = coordinates(rays_m, bearings, powers_db, oriented), np.zeros((3, len(rays_m)))
    for number in range(len(grids)):
        wanted, weights = corners(grids, number, points, radios[:, 0], radios[:, 1])
        rows = np.searchsorted(keys, wanted.ravel())
        is_there = keys[rows] == wanted.ravel()
        found[grids[number]["by_anchor"]] += (weights * (nodes[rows, 0] * is_there).reshape(-1, 8)).sum(axis=1)
        if grids[number]["over"] == _PLACE:
            variances = np.where(is_there, nodes[rows, 1], grids[number]["variance"])
            found[2] += (weights * variances.reshape(-1, 8)).sum(axis=1)
    return found


def table_of(grids: Iterable[Grid]) -> Records:
    """As GRIDs."""
    rows = [
        (
            OVERS.index(over),
            owner in {"tag", "link"},
            owner in {"anchor", "link"},
            [each and 1 / each for each in cell],
            std_m**2,
        )
        for _, over, owner, cell, std_m, *_ in grids
    ]
    return np.array(rows, GRID)


def keys_of(number: int, nodes: Iterable[Node], tags: Mapping[str, int], anchors: Mapping[str, int]) -> Indices:
    """Of the nodes of the grid of that number."""
    rows = np.array([(number, tags.get(n.tag, 0), anchors.get(n.anchor, 0), *n[2:5]) for n in nodes], np.int64)
    return np.asarray(np.ravel_multi_index(tuple((rows.reshape(-1, 6) + np.array((0, 0, 0, *REACH))).T), _SHAPE))


def indices_of(keys: Indices) -> Indices:
    """The inverse: rows of grid, tag, anchor, i, j and k."""
    rows: Indices = np.column_stack(np.unravel_index(keys, _SHAPE)) - np.array((0, 0, 0, *REACH))
    return rows


def without_moved(error_map: ErrorMap, anchors_m: Mapping[str, Vector]) -> ErrorMap:
    """Less what it says of anchors that are no longer where they were."""
    moved = error_map.moved(anchors_m)
    kept_m = {name: at_m for name, at_m in error_map.anchors_m.items() if name not in moved}
    grids = [
        grid._replace(nodes=tuple(n for n in grid.nodes if not n.anchor or n.anchor in kept_m))
        for grid in error_map.grids
    ]
    return replace(error_map, anchors_m=kept_m, grids=tuple(grids))


def in_use(error_map: ErrorMap, anchors_m: Mapping[str, Vector]) -> ErrorMap:
    """The same, and less the grids that are not used."""
    return without_moved(replace(error_map, grids=tuple(grid for grid in error_map.grids if grid.is_used)), anchors_m)


class Lookup:
    """An error map as the arrays that `look_up` takes first. A radio that it does not know has the number 0."""

    def __init__(self, error_map: ErrorMap) -> None:
        self.tags = {name: number for number, name in enumerate(error_map.tags, 1)}
        self.anchors = {name: number for number, name in enumerate(error_map.anchors_m, 1)}
        grids, end = error_map.grids, np.array([np.iinfo(np.int64).max])
        keys = np.concatenate([*(keys_of(n, grid.nodes, self.tags, self.anchors) for n, grid in enumerate(grids)), end])
        nodes = np.array([*((node.bias_m, node.std_m**2) for grid in grids for node in grid.nodes), (0.0, 0.0)])
        self.arrays = table_of(grids), np.sort(keys), nodes[np.argsort(keys)]
