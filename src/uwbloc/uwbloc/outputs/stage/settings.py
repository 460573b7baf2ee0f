"""The settings of the stage output: the node's parameters, and the keys of `uwbloc track --stage-set`."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from uwbloc.errors import InputError
from uwbloc.measurements import ORIGIN, Vector
from uwbloc.tables import radio_id

MAX_BODIES = 255  # FreeD's id is one byte
_MOST_M = 1e7


def _setting(default: float | str, description: str, least: float = 0.0, most: float = 0.0) -> Any:
    return field(default=default, metadata={"description": description, "least": least, "most": most})


@dataclass(frozen=True)
class StageSettings:
    """Points are text, "x,y,z" in metres, so that a launch argument and a command line spell them alike."""

    rate: float = _setting(50.0, "Frames a second, such as 25, 50 or 59.94.", 25, 60)
    delay: float = _setting(0.0, "Seconds to run behind, as the video does. 0 predicts; 0.2 is smoother.", 0, 5)
    bodies: str = _setting(
        "",
        "The bodies to send, numbered from 1, each with any offset of its point: 'host=0,0,0.4; guest'. "
        "By default all: the site file's, then others as they appear.",
    )
    origin: str = _setting("0,0,0", "The stage's origin in the site frame: x,y,z in metres.")
    yaw: float = _setting(0.0, "The direction of the stage's x axis in the site frame, in degrees.", -360, 360)
    axes: str = _setting("", "The order and signs of the axes in PSN and OSC. By default x,z,-y in PSN, x,y,z in OSC.")
    box: str = _setting("5,5,5", "Metres from the origin along x, y and z that are 1 in ADM-OSC.")
    still_radius: float = _setting(0.2, "Metres within which a body at rest is pinned. 0 is for a camera.", 0, 1)
    interface: str = _setting("", "This computer's IPv4 address on the network to send to, if it has several.")


def parse_point(name: str, text: str) -> Vector:
    """'1,2,3', with or without brackets."""
    try:
        x, y, z = map(float, text.strip("[]() ").split(","))
    except ValueError:
        x = y = z = math.nan
    if not math.hypot(x, y, z) <= _MOST_M:
        raise InputError(f"{name} '{text}': expected x,y,z in metres, such as 0,0,0.4")
    return x, y, z


def parse_bodies(text: str, listed: Mapping[str, object]) -> dict[str, Vector]:
    """The offset of each body that is named, in order. A name that the site does not list is a tag's id."""
    offsets_m = {}
    for entry in filter(str.strip, text.split(";")):
        name, equals, offset = (part.strip() for part in entry.partition("="))
        try:
            name = name if name in listed else radio_id(name)
        except ValueError as error:
            raise InputError(f"bodies '{text}': a name {error}") from error
        if name in offsets_m or ("," in name and name not in listed):
            raise InputError(f"bodies '{text}': name each body once, with ';' between them")
        offsets_m[name] = parse_point(f"offset of {name}", offset) if equals else ORIGIN
    if len(offsets_m) > MAX_BODIES:
        raise InputError(f"bodies: there are over {MAX_BODIES}")
    return offsets_m
