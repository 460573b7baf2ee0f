"""All that is in the radio's way in a plan: the site's obstacles, and the walls of a navigation map."""

import math
from collections.abc import Iterable

import numpy as np

from uwbloc.kernels import Array, Mask
from uwbloc.models.sight import passes_through
from uwbloc.site.area import Area
from uwbloc.site.model import Obstacle, Zone
from uwbloc.siting.map_walls import MapWalls


class Obstacles:
    """It is false if there are none."""

    def __init__(self, listed: Iterable[Obstacle] = (), walls: MapWalls | None = None) -> None:
        self.listed, self.walls = tuple(listed), walls
        self._solids = [(Area(Zone(each.points_m)), each.height_m) for each in self.listed if each.is_solid]
        self._boxes_m = np.reshape([(np.min(o.points_m, 0), np.max(o.points_m, 0)) for o in self.listed], (-1, 2, 2))

    def __bool__(self) -> bool:
        return bool(self.listed or self.walls)

    def leave_room(self, points_m: Array, z_m: float) -> Mask:
        """Which (x, y) are, at this height, inside no obstacle and over no unknown part of the map."""
        is_open = np.full(len(points_m), True)
        if self.walls and z_m < self.walls.top_m:
            is_open = self.walls.is_free(points_m)
        for area, top_m in self._solids:
            if top_m is None or z_m < top_m:
                is_open &= ~area.contains(*points_m.T)
        return is_open

    def excesses_m(self, tags_m: Array, anchor_m: Array) -> Array:
        """By how much the range from each tag to one anchor is too long. It is infinite for a blocked link."""
        excesses_m = np.zeros(len(tags_m))
        ends_m = np.vstack((tags_m, anchor_m))[:, :2]
        near = ((self._boxes_m[:, 0] <= ends_m.max(axis=0)) & (self._boxes_m[:, 1] >= ends_m.min(axis=0))).all(axis=1)
        for obstacle in (self.listed[each] for each in np.flatnonzero(near)):
            excess_m = math.inf if obstacle.excess_m is None else obstacle.excess_m
            excesses_m[passes_through(obstacle, tags_m, anchor_m)] += excess_m
        if self.walls:
            anchors_m = np.broadcast_to(self.walls.off_the_wall(anchor_m), tags_m.shape)
            excesses_m[self.walls.are_met(tags_m, anchors_m)] += self.walls.excess_m
        return excesses_m
