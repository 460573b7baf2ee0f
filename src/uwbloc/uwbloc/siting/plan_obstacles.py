"""The walls and racks in the picture of a plan."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.image import AxesImage
from matplotlib.transforms import Affine2D

from uwbloc.siting.coverage import Setup
from uwbloc.siting.map_walls import MapWalls, pooled

_BLOCKING, _DEGRADING = "#5e5248", "#c2a98c"  # browns, since grey is floor with no fix
_MOST_PIXELS = 500  # along a side: fewer than the picture has, so that a thin wall stays in it


def draw_obstacles(axes: Axes, setup: Setup) -> None:
    """Those that block are dark, and those that degrade are light. One that is lower than the tag is not filled."""
    if walls := setup.obstacles.walls:
        _draw_map(axes, walls, is_below=walls.top_m <= setup.height_m)
    for each in setup.obstacles.listed:
        colour, points_m = _BLOCKING if each.excess_m is None else _DEGRADING, np.array(each.points_m).T
        if each.is_solid:
            is_filled = each.height_m is None or each.height_m > setup.height_m
            axes.fill(*points_m, facecolor=colour, edgecolor=colour, fill=is_filled, linewidth=0.8, zorder=2)
        else:
            axes.plot(*points_m, color=colour, linewidth=2, zorder=2)
    for name in axes.texts if setup.obstacles else ():  # of an anchor, which a wall would strike through
        name.set_bbox({"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 1})


def _draw_map(axes: Axes, walls: MapWalls, *, is_below: bool) -> None:
    factor = math.ceil(max(walls.free.shape) / _MOST_PIXELS)
    free, occupied = pooled(walls.free, factor), pooled(walls.occupied, factor)
    pixels = np.zeros((*free.shape, 4))
    if not is_below:
        pixels[~free] = to_rgba("white")
    pixels[occupied] = to_rgba(_BLOCKING if math.isinf(walls.excess_m) else _DEGRADING)
    corner_m, right_m, up_m = walls.in_site(np.array([0, factor, 1j * factor]))
    to_site = Affine2D.from_values(*(right_m - corner_m), *(up_m - corner_m), *corner_m)
    # Unlike `imshow`, this leaves the limits to the floor.
    image = AxesImage(axes, origin="lower", interpolation="nearest", extent=(0, free.shape[1], 0, free.shape[0]))
    image.set(data=pixels, transform=to_site + axes.transData, zorder=1.5, clip_path=axes.patch)
    axes.add_image(image)
