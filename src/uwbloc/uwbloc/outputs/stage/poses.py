"""What is sent of a body, and the frame that it is sent in."""

import re
from typing import NamedTuple

import numpy as np

from uwbloc.errors import InputError
from uwbloc.estimates import Status
from uwbloc.kernels import Array


class StagePose(NamedTuple):
    """A body's point in the stage frame: the site's, moved to the stage's origin and turned about z."""

    number: int  # from 1
    name: str
    position_m: Array
    velocity_mps: Array
    rotation: Array | None  # None if the heading has never been known
    status: Status


def parse_axes(text: str) -> Array:
    """The matrix of "x,z,-y": its rows say which stage axis is sent first, second and third."""
    parts = [re.fullmatch(r"([-+]?)([xyz])", part.strip()) for part in text.lower().split(",")]
    if len(parts) != 3 or {part and part[2] for part in parts} != set("xyz"):
        raise InputError(f"axes '{text}': expected x, y and z in any order and with any signs, such as x,z,-y")
    return np.array([np.eye(3)["xyz".index(part[2])] * int(f"{part[1]}1") for part in parts if part])
