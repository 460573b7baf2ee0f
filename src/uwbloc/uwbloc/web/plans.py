"""Nav2's maps as pictures for the page."""

import io
from pathlib import Path

import numpy as np
from PIL import Image

from uwbloc.kernels import Array
from uwbloc.models.level_pose import LevelPose
from uwbloc.monitoring.board import FloorPlan
from uwbloc.siting.nav_map import read_nav_map

_MOST_PIXELS = 4096  # along a side, which any phone can draw
_FREE, _UNKNOWN, _OCCUPIED = 255, 225, 60


def read_plan(path: Path) -> FloorPlan:
    """From a Nav2 map's YAML file. Its picture is shown as it is, so that it may be an architect's drawing."""
    nav_map = read_nav_map(path)
    with Image.open(nav_map.image) as image:
        if image.mode in {"L", "P", "RGB", "RGBA"}:
            return _plan(image.convert("L" if image.mode == "L" else "RGBA"), nav_map.origin, nav_map.cell_m)
    return plan_of_grid(np.where(nav_map.free, 0, np.where(nav_map.occupied, 100, -1)), nav_map.origin, nav_map.cell_m)


def plan_of_grid(occupancies: Array, origin: LevelPose, cell_m: float) -> FloorPlan:
    """From per cent by row (y) and column (x), with negative values for unknown, as in an OccupancyGrid."""
    shades = np.full(256, _UNKNOWN, np.uint8)
    shades[:101] = np.linspace(_FREE, _OCCUPIED, 101)
    return _plan(Image.fromarray(shades[occupancies[::-1].astype(np.uint8)]), origin, cell_m)


def _plan(image: Image.Image, origin: LevelPose, cell_m: float) -> FloorPlan:
    width_m, height_m, png = image.width * cell_m, image.height * cell_m, io.BytesIO()
    image.thumbnail((_MOST_PIXELS, _MOST_PIXELS))
    image.save(png, "PNG", compress_level=3)
    return FloorPlan(png.getvalue(), origin, width_m, height_m)
