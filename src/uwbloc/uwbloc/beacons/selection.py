"""Choosing a few virtual anchors that surround the beacon and are least likely to be obstructed."""

import numpy as np

from uwbloc.kernels import Array, Indices


def select_on_grid(points_m: Array, ranges_m: Array, count: int) -> Indices:
    """The shortest range in each cell of a grid over the points, and then the same on the rest, until there are enough.

    Algorithm 1 of Choi, Lim and Ko. The grid has floor(sqrt(k)) cells a side, or the cube root for points in space, so
    that one round never picks more than is asked for. An obstruction only lengthens a range, hence the shortest.
    """
    rest = np.argsort(ranges_m, kind="stable")
    if len(rest) <= count:
        return rest
    axes = points_m.shape[1]
    chosen: list[int] = []
    while len(chosen) < count:
        side = int((count - len(chosen)) ** (1 / axes) + 1e-9)
        offsets_m = points_m[rest] - points_m[rest].min(axis=0)
        cells = np.minimum(offsets_m * side / np.maximum(offsets_m.max(axis=0), 1e-9), side - 1).astype(int)
        firsts = np.unique(cells @ side ** np.arange(axes), return_index=True)[1]
        chosen += rest[firsts].tolist()
        rest = np.delete(rest, firsts)
    return np.array(chosen, dtype=np.int64)


def select_at_random(stored: int, count: int, dice: np.random.Generator) -> Indices:
    """The publication's comparison."""
    return dice.permutation(stored)[:count]
