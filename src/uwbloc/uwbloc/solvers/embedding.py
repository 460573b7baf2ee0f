"""Points from the distances between them, with no first guess: hubs, such as anchors, and points that only hear hubs.

Classical multidimensional scaling (Torgerson) gives starts. Least squares has many local minima here, in which a hub
or a part of the path is folded over, so each start is improved by placing every node afresh from its neighbours.
"""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy.sparse.csgraph import shortest_path

from uwbloc.kernels import Array, Indices
from uwbloc.models.ranging import predict_ranges
from uwbloc.solvers.least_squares import Term, Unknowns, huber, prior, solve
from uwbloc.solvers.multilateration import linear_least_squares

_DISTANCE_STD_M = 0.15
_LEAST_STARTS, _MOST_STARTS = 3, 8
_REPAIRS = 4
_SAME_COST = 0.98


@dataclass(frozen=True)
class Graph:
    """Nodes are the hubs and then the points. Each has a guess of its height, held if its deviation is zero."""

    table_m: Array  # the distance from each node (row) to each hub (column); NaN where unknown
    heights_m: Array
    height_stds_m: Array

    @property
    def hubs(self) -> int:
        return int(self.table_m.shape[1])


def embed(graph: Graph, guess_m: Array | None = None) -> Array:
    """The position of every node, up to a turn, a shift and a mirroring of the floor. `guess_m` is of the hubs."""
    random = np.random.default_rng(0)
    longest_m, shortest_m = _distance_bounds(graph)
    starts = [_scaled(graph, longest_m), _scaled(graph, (longest_m + shortest_m) / 2)]
    starts += [] if guess_m is None else [guess_m]
    results: list[tuple[float, Array]] = []
    for count in range(_MOST_STARTS):
        hubs_m = starts[count % len(starts)].copy()
        if count >= len(starts):
            hubs_m[:, :2] += random.normal(0, 0.5 * np.std(hubs_m[:, :2]), (graph.hubs, 2))
            hubs_m[:, 2] += random.normal(0, graph.height_stds_m[: graph.hubs])
        results.append(_descend(graph, hubs_m))
        costs = sorted(cost for cost, _ in results)
        if len(costs) >= _LEAST_STARTS and costs[_LEAST_STARTS - 1] * _SAME_COST <= costs[0] + 0.1:
            break
    return min(results, key=lambda result: result[0])[1]


def place(distances_m: Array, others_m: Array, height_m: float) -> Array:
    """A node of known height, from its distances to others; NaN where unknown. With too few it lies amid them."""
    heard = np.isfinite(distances_m)
    level_m = np.sqrt(np.maximum(distances_m[heard] ** 2 - (others_m[heard, 2] - height_m) ** 2, 0.0))
    return np.append(linear_least_squares(others_m[heard, :2], level_m), height_m)


def _distance_bounds(graph: Graph) -> tuple[Array, Array]:
    """Between hubs, |d_a - d_b| <= D <= d_a + d_b for the distances d of any point, along the floor."""
    rises_m = graph.heights_m[:, None] - graph.heights_m[: graph.hubs]
    level_m = np.sqrt(np.maximum(graph.table_m**2 - rises_m**2, 0.25 * graph.table_m**2))
    longest_m, shortest_m = np.full((2, graph.hubs, graph.hubs), np.inf)
    for a, b in combinations(range(graph.hubs), 2):
        both_m = level_m[graph.hubs :, [a, b]]
        both_m = both_m[np.isfinite(both_m).all(axis=1)]
        if np.isfinite(direct_m := np.fmin(level_m[a, b], level_m[b, a])):
            longest_m[a, b] = shortest_m[a, b] = direct_m
        elif len(both_m):
            longest_m[a, b] = np.percentile(both_m.sum(axis=1), 3)
            shortest_m[a, b] = np.percentile(np.abs(np.diff(both_m)), 97)
    longest_m = shortest_path(longest_m, directed=False)
    longest_m[np.isinf(longest_m)] = 2 * np.max(longest_m[np.isfinite(longest_m)])
    return longest_m, np.minimum(np.minimum(shortest_m, shortest_m.T), longest_m)


def _scaled(graph: Graph, distances_m: Array) -> Array:
    """The two leading eigenvectors of -J D² J / 2, with J the matrix that takes the mean away."""
    centring = np.eye(graph.hubs) - 1 / graph.hubs
    values, vectors = np.linalg.eigh(-centring @ distances_m**2 @ centring / 2)
    return np.column_stack((vectors[:, -2:] * np.sqrt(np.maximum(values[-2:], 0.1)), graph.heights_m[: graph.hubs]))


def _descend(graph: Graph, hubs_m: Array) -> tuple[float, Array]:
    cost, nodes_m = _refine(graph, hubs_m)
    for _ in range(_REPAIRS):
        repairs = [_refine(graph, each) for each in (*_hubs_afresh(graph, nodes_m), *_flipped(graph, nodes_m))]
        new_cost, new_m = min(repairs, key=lambda result: result[0])
        if not new_cost < _SAME_COST * cost:
            break
        cost, nodes_m = new_cost, new_m
    return cost, nodes_m


def _hubs_afresh(graph: Graph, nodes_m: Array) -> list[Array]:
    """At their present heights, and, if the nodes are spread in height, at whatever heights their distances give."""
    level_m, spatial_m = nodes_m[: graph.hubs].copy(), nodes_m[: graph.hubs].copy()
    for hub, distances_m in enumerate(graph.table_m.T):
        if np.count_nonzero(heard := np.isfinite(distances_m)) >= 3:
            level_m[hub] = place(distances_m, nodes_m, nodes_m[hub, 2])
            spatial_m[hub] = linear_least_squares(nodes_m[heard], distances_m[heard])
    return [level_m, spatial_m] if graph.height_stds_m[graph.hubs :].any() else [level_m]


def _flipped(graph: Graph, nodes_m: Array) -> list[Array]:
    """Among hubs alone, one far from its guessed height fits nearly as well on the other side of the rest."""
    rises_m = nodes_m[:, 2] - graph.heights_m
    hub = np.argmax(np.abs(rises_m))
    if len(nodes_m) > graph.hubs or abs(rises_m[hub]) < _DISTANCE_STD_M:
        return []
    flipped_m = nodes_m.copy()
    flipped_m[hub, 2] -= 2 * rises_m[hub]
    return [flipped_m]


def _refine(graph: Graph, hubs_m: Array) -> tuple[float, Array]:
    rows = zip(graph.table_m[graph.hubs :], graph.heights_m[graph.hubs :], strict=True)
    start_m = np.vstack([hubs_m, *(place(distances_m, hubs_m, height_m) for distances_m, height_m in rows)])
    loose = graph.height_stds_m > 0
    start_m[~loose, 2] = graph.heights_m[~loose]
    unknowns = Unknowns()
    nodes = unknowns.add(start_m, loose[:, None] | (True, True, False))
    senders, receivers = np.nonzero(np.isfinite(graph.table_m))
    ends: tuple[Indices, Indices] = nodes[senders], nodes[receivers]

    def terms(state: Array) -> list[Term]:
        distances_m, directions = predict_ranges(state[ends[0]], state[ends[1]])
        slopes = [(ends[0], directions / _DISTANCE_STD_M), (ends[1], -directions / _DISTANCE_STD_M)]
        return [
            Term((distances_m - graph.table_m[senders, receivers]) / _DISTANCE_STD_M, slopes, huber),
            prior(state, nodes[loose, 2], graph.heights_m[loose], graph.height_stds_m[loose]),
        ]

    solution = solve(terms, unknowns, max_steps=30, tolerance=2e-3)
    return solution.cost, solution.state[nodes]
