"""Reading a Nav2 map: a YAML file that places an image, whose shades say what is free and what is occupied."""

import os
import warnings
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from PIL import Image, UnidentifiedImageError

from uwbloc.errors import InputError
from uwbloc.kernels import Mask
from uwbloc.models.level_pose import LevelPose
from uwbloc.site.documents import read_yaml
from uwbloc.site.validation import validate

MAX_PIXELS = 64_000_000
_MAX_SIDE_M = 10_000.0
_FORMATS = ("PPM", "PNG", "BMP", "JPEG")  # PPM is Pillow's name for PGM too
_SAVED_UNKNOWN = 205  # the shade in which map_saver writes what was never seen
_SHARE = {"type": "number", "minimum": 0, "maximum": 1}
_COORDINATE = {"type": "number", "minimum": -1e8, "maximum": 1e8}
_YES, _NO = ("1", "true", "yes", "on"), ("0", "false", "no", "off")
_SCHEMA = {
    "type": "object",
    "required": ["image", "resolution", "origin", "negate", "occupied_thresh", "free_thresh"],
    "properties": {
        "image": {"type": "string", "minLength": 1, "maxLength": 4096},
        "resolution": {"type": "number", "minimum": 0.001, "maximum": 10},
        "origin": {"type": "array", "minItems": 3, "maxItems": 3, "items": _COORDINATE},
        "negate": {"enum": [0, 1, *_YES, *_NO]},
        "occupied_thresh": _SHARE,
        "free_thresh": _SHARE,
        "mode": {"enum": ["trinary", "scale", "raw"]},
    },
}


class NavMap(NamedTuple):
    """Cells by row (y) and column (x). One that is neither free nor occupied is unknown."""

    free: Mask
    occupied: Mask
    cell_m: float
    origin: LevelPose  # of the outer corner of the first cell, in the map's frame
    image: Path
    notes: tuple[str, ...]


def read_nav_map(path: Path) -> NavMap:
    """The keys mean what they do to Nav2's map_server."""
    if path.suffix.lower() in {".pgm", ".png", ".bmp"}:
        raise InputError(f"{path}: give the map's YAML file, which names this image and places it")
    document = read_yaml(path)
    keys = document.data
    if isinstance(keys, dict):
        keys |= {key: keys[key].lower() for key in ("negate", "mode") if isinstance(keys.get(key), str)}
    validate(document, _SCHEMA)
    if keys["free_thresh"] > keys["occupied_thresh"]:
        raise document.error(("free_thresh",), "must not be above occupied_thresh")
    image = path.parent / keys["image"]
    if not os.path.isfile(image):  # noqa: PTH113 - `Path.is_file` raises for a name that is too long
        raise document.error(("image",), f"there is no file {str(image)[:500]}")
    shades, opaque = _read_shades(image)
    if (side_m := max(shades.shape) * keys["resolution"]) > _MAX_SIDE_M:
        raise document.error(("resolution",), f"the map would be {side_m:,.0f} m long; give metres for each pixel")
    is_free, is_occupied = _meanings(keys)
    if not (free := is_free[shades] & opaque).any():
        raise document.error((), f"no pixel of {image.name} is free; check negate and free_thresh")
    notes = []
    if keys.get("mode", "trinary") == "trinary" and is_free[_SAVED_UNKNOWN] and (shades == _SAVED_UNKNOWN).any():
        notes.append(
            f"by the free_thresh of {path}, the grey that map_saver writes for unknown space is free floor; "
            "set it to 0.196 to leave that out"
        )
    x_m, y_m, yaw_rad = map(float, keys["origin"])
    origin, occupied = LevelPose((x_m, y_m, 0.0), yaw_rad), is_occupied[shades] & opaque
    return NavMap(free[::-1], occupied[::-1], float(keys["resolution"]), origin, image, tuple(notes))


def _meanings(keys: dict[str, Any]) -> tuple[Mask, Mask]:
    """For each of the 256 shades, whether it is free and whether it is occupied."""
    shades = np.arange(256)
    if keys.get("mode") == "raw":
        occupancies = np.where(shades <= 100, shades / 100, np.nan)
    else:
        occupancies = shades / 255 if keys["negate"] in {1, *_YES} else 1 - shades / 255
    return occupancies < keys["free_thresh"], occupancies > keys["occupied_thresh"]


def _read_shades(path: Path) -> tuple[Any, Any]:
    """The mean of each pixel's colours, from 0 to 255, and which pixels are opaque."""
    too_large = InputError(f"{path}: the image has over {MAX_PIXELS:,} pixels; crop it, or save it with larger cells")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", Image.DecompressionBombWarning)
            with Image.open(path, formats=_FORMATS) as image:
                if image.width * image.height > MAX_PIXELS:
                    raise too_large
                if image.mode.startswith("I"):  # 16 bits, which `convert` would clip
                    return (np.asarray(image) >> 8).astype(np.uint8), True
                if image.mode == "L" and "transparency" not in image.info:
                    return np.asarray(image.copy()), True
                red, green, blue, alpha = map(np.asarray, image.convert("RGBA").split())
                return ((red.astype(np.uint16) + green + blue + 1) // 3).astype(np.uint8), alpha == 255
    except Image.DecompressionBombError as error:
        raise too_large from error
    except UnidentifiedImageError as error:
        raise InputError(f"{path}: not a PGM, PNG, BMP or JPEG image") from error
    except (OSError, ValueError, SyntaxError) as error:  # Pillow's ways to tell of a damaged file
        raise InputError(f"{path}: cannot read the image, which may be damaged or cut short: {error}") from error
