"""The occupied cells of a navigation map as walls in the site, and the rays that meet them."""

import math
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import distance_transform_edt
from shapely.geometry import LineString, MultiPoint, Polygon

from uwbloc.errors import InputError
from uwbloc.kernels import Array, Indices, Mask
from uwbloc.models.level_pose import site_in_map
from uwbloc.site.area import contains_xy
from uwbloc.site.model import Site
from uwbloc.siting.nav_map import NavMap

_Places: TypeAlias = NDArray[Any]  # on the map, in cells: column + i row
_Cells: TypeAlias = tuple[Indices, Indices]  # rows and columns

_MOST_CELLS = 2_000_000
_MOUNT_M = 0.3  # an anchor that is no deeper than this in a wall is mounted on it
_DRAWN_OVER_M = 0.2  # the cells this near to one of the site's obstacles are the lidar's view of it


class MapWalls:
    """All are of one height and one excess, which mean what they do for an `Obstacle`."""

    def __init__(self, nav_map: NavMap, site: Site, height_m: float | None, excess_m: float | None) -> None:
        for name, value, least, most in (("height", height_m, -1e5, 1e5), ("excess", excess_m, 0, 100)):
            if value is not None and not least <= value <= most:
                raise InputError(f"the map's {name} must be from {least:g} to {most:g}, and is {value}")
        self.top_m = math.inf if height_m is None else height_m
        self.excess_m = math.inf if excess_m is None else excess_m
        self.notes = nav_map.notes
        known = nav_map.free | nav_map.occupied
        rows, columns = (np.flatnonzero(known.any(axis=axis)) for axis in (1, 0))
        window = slice(rows[0], rows[-1] + 1), slice(columns[0], columns[-1] + 1)
        factor = math.ceil(math.sqrt(known[window].size / _MOST_CELLS))
        self.occupied = _sealed(pooled(nav_map.occupied[window], factor))
        self.free = pooled(nav_map.free[window], factor)
        in_site = site_in_map(site).inverse().then(nav_map.origin)
        self._corner_m = complex(*in_site.place((columns[0] * nav_map.cell_m, rows[0] * nav_map.cell_m, 0.0))[:2])
        self._cell_m = complex(factor * nav_map.cell_m * np.exp(1j * in_site.yaw_rad))
        self.floor = self._hull(self.free)
        self.free &= ~self.occupied
        self._leave_to(site)
        self._clearances = distance_transform_edt(~self.occupied) if self.occupied.any() else None

    def in_site(self, places: _Places) -> Array:
        """The (x, y) of places on the map."""
        flat_m = self._corner_m + places * self._cell_m
        return np.stack((flat_m.real, flat_m.imag), axis=-1)

    def is_free(self, points_m: Array) -> Mask:
        """Which points are over a free cell."""
        cells, is_on_map = self._cells(self._places(points_m))
        is_free: Mask = is_on_map & self.free[cells]
        return is_free

    def off_the_wall(self, anchor_m: Array) -> Array:
        """Where an anchor looks from: a map's walls are thicker than the real ones."""
        place, reach = self._places(anchor_m[None]), math.ceil(_MOUNT_M / abs(self._cell_m))
        cells, is_on_map = self._cells(place)
        if not (is_on_map & self.occupied[cells]).all():
            return anchor_m
        steps = np.arange(-reach, reach + 1)
        near = (cells[1] + steps + 0.5 + 1j * (cells[0] + steps[:, None] + 0.5)).ravel()
        near_m = self.in_site(near[np.argsort(abs(near - place), kind="stable")])
        free_m = near_m[self.is_free(near_m)]
        return np.append(free_m[0], anchor_m[2]) if len(free_m) else anchor_m

    def are_met(self, tags_m: Array, anchors_m: Array) -> Mask:
        """Which rays meet a wall below its top. Each strides as far as the nearest wall allows. Tags are on the map."""
        met = np.full(len(tags_m), False)
        if self._clearances is None:
            return met
        starts, ways = self._places(tags_m), self._places(anchors_m) - self._places(tags_m)
        lengths, low_m, high_m = np.maximum(abs(ways), 1e-9), tags_m[:, 2], anchors_m[:, 2]
        at_top = (self.top_m - low_m) / np.where(high_m == low_m, 1.0, high_m - low_m)
        shares, lasts = np.where(low_m < self.top_m, 0.0, at_top), np.where(high_m < self.top_m, 1.0, at_top)
        rays = np.flatnonzero(np.minimum(low_m, high_m) < self.top_m)
        while len(rays):
            cells, is_on_map = self._cells(starts[rays] + shares[rays] * ways[rays])
            clearances = self._clearances[cells]
            met[rays] = is_on_map & (clearances == 0)
            # Clearances are between the centres of cells. A stride of under a cell cannot cross a sealed wall.
            shares[rays] += np.maximum(clearances - math.sqrt(2), 0.7) / lengths[rays]
            rays = rays[is_on_map & (clearances > 0) & (shares[rays] < lasts[rays])]
        return met

    def _places(self, points_m: Array) -> _Places:
        return (points_m[:, 0] + 1j * points_m[:, 1] - self._corner_m) / self._cell_m

    def _cells(self, places: _Places) -> tuple[_Cells, Mask]:
        """The nearest cells, and which places are truly in them."""
        rows, columns = np.floor(places.imag).astype(int), np.floor(places.real).astype(int)
        nearest = rows.clip(0, self.free.shape[0] - 1), columns.clip(0, self.free.shape[1] - 1)
        return nearest, (nearest[0] == rows) & (nearest[1] == columns)

    def _hull(self, cells: Mask) -> Polygon:
        rows = np.flatnonzero(cells.any(axis=1))
        lefts, rights = cells[rows].argmax(axis=1), cells.shape[1] - cells[rows, ::-1].argmax(axis=1)
        corners = np.hstack([columns + 1j * (rows + up) for columns in (lefts, rights) for up in (0, 1)])
        return MultiPoint(self.in_site(corners).tolist()).convex_hull

    def _leave_to(self, site: Site) -> None:
        """A rack that the site file describes has its own height and excess, so its cells are taken off the map."""
        rows, columns = np.nonzero(self.occupied)
        x_m, y_m = self.in_site(columns + 0.5 + 1j * (rows + 0.5)).T
        for obstacle in site.obstacles.values():
            shape = (Polygon if obstacle.is_solid else LineString)(obstacle.points_m).buffer(
                _DRAWN_OVER_M + abs(self._cell_m)
            )
            left, bottom, right, top = shape.bounds
            near = np.flatnonzero((x_m > left) & (x_m < right) & (y_m > bottom) & (y_m < top))
            if len(near):
                inside = near[contains_xy(shape, x_m[near], y_m[near])]
                self.occupied[rows[inside], columns[inside]] = False


def pooled(cells: Mask, factor: int) -> Mask:
    """Larger cells, each true if any part of it is, so that no thin wall is lost."""
    for axis in (0, 1):
        cells = np.logical_or.reduceat(cells, np.arange(0, cells.shape[axis], factor), axis=axis)
    return cells


def _sealed(cells: Mask) -> Mask:
    """Fill in between cells that touch only at a corner, where a ray would slip through a slanting wall."""
    sealed = cells.copy()
    sealed[:-1, 1:] |= cells[:-1, :-1] & cells[1:, 1:] & ~cells[1:, :-1]
    sealed[:-1, :-1] |= cells[:-1, 1:] & cells[1:, :-1] & ~cells[1:, 1:]
    return sealed
