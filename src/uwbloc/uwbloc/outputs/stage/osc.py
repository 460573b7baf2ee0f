"""Open Sound Control 1.0: positions in metres under uwbloc's own addresses, or ADM-OSC 1.0's audio objects."""

import re
import struct
from collections.abc import Sequence

import numpy as np

from uwbloc.kernels import Array
from uwbloc.outputs.stage.poses import StagePose


class Osc:
    """`/uwbloc/NAME/xyz` with three floats, and `/uwbloc/NAME/status` with a word."""

    def __init__(self, axes: Array) -> None:
        self._axes = axes

    def datagrams(self, poses: Sequence[StagePose], elapsed_us: int) -> list[bytes]:  # noqa: ARG002
        return [
            message(f"/uwbloc/{address_part(pose.name)}/{what}", *values)
            for pose in poses
            for what, values in (("xyz", (self._axes @ pose.position_m).tolist()), ("status", [pose.status.value]))
        ]


class AdmOsc:
    """`/adm/obj/N/xyz`, from -1 to 1 across a box whose centre is the stage's origin."""

    def __init__(self, half_extents_m: Array) -> None:
        self._half_extents_m = half_extents_m

    def datagrams(self, poses: Sequence[StagePose], elapsed_us: int) -> list[bytes]:  # noqa: ARG002
        return [
            message(f"/adm/obj/{pose.number}/xyz", *np.clip(pose.position_m / self._half_extents_m, -1, 1).tolist())
            for pose in poses
        ]


def address_part(name: str) -> str:
    """A name with what OSC would read as a pattern or a path written as %XX, so that no two names become one."""
    return re.sub(r"[^A-Za-z0-9_.-]", lambda match: "".join(f"%{byte:02X}" for byte in match[0].encode()), name)


def message(address: str, *arguments: float | str) -> bytes:
    """One message of floats and strings."""
    types = "".join("s" if isinstance(argument, str) else "f" for argument in arguments)
    values = (_string(argument) if isinstance(argument, str) else struct.pack(">f", argument) for argument in arguments)
    return _string(address) + _string(f",{types}") + b"".join(values)


def _string(text: str) -> bytes:
    return text.encode("ascii") + bytes(4 - len(text) % 4)
