"""PosiStageNet, after the protocol description v2.03 by VYV and MA Lighting: a tree of little-endian chunks."""

import struct
from collections.abc import Sequence

import numpy as np
from scipy.spatial.transform import Rotation

from uwbloc.estimates import Status
from uwbloc.kernels import Array
from uwbloc.outputs.stage.poses import StagePose

VALIDITY = {Status.TRACKING: 1.0, Status.COASTING: 0.5, Status.LOST: 0.0}
_DATA, _INFO = 0x6755, 0x6756
_HEADER, _DATA_TRACKERS, _SYSTEM_NAME, _INFO_TRACKERS = 0, 1, 1, 2
_POSITION, _VELOCITY, _ORIENTATION, _VALIDITY, _NAME = 0, 1, 2, 3, 0
_HAS_CHILDREN = 1 << 31
_MOST_BYTES = 1472  # what one Ethernet frame leaves for UDP's payload
_ENVELOPE_BYTES = 24
_INFO_EVERY_US = 1_000_000


class Psn:
    """A data frame each time, and the names once a second."""

    def __init__(self, axes: Array) -> None:
        self._axes = axes
        self._handedness = round(np.linalg.det(axes))  # a mirror reverses the sense of a rotation
        self._data_frames = self._info_frames = 0
        self._info_due_us = 0

    def datagrams(self, poses: Sequence[StagePose], elapsed_us: int) -> list[bytes]:
        datagrams = []
        if elapsed_us >= self._info_due_us:
            datagrams += info_frame(elapsed_us, self._info_frames, "uwbloc", {p.number: p.name for p in poses})
            self._info_frames += 1
            self._info_due_us = elapsed_us + _INFO_EVERY_US
        datagrams += data_frame(elapsed_us, self._data_frames, [self._tracker(pose) for pose in poses])
        self._data_frames += 1
        return datagrams

    def _tracker(self, pose: StagePose) -> bytes:
        fields = {_POSITION: self._axes @ pose.position_m, _VELOCITY: self._axes @ pose.velocity_mps}
        if pose.rotation is not None:
            fields[_ORIENTATION] = self._handedness * self._axes @ Rotation.from_matrix(pose.rotation).as_rotvec()
        return tracker(pose.number, fields | {_VALIDITY: np.array([VALIDITY[pose.status]])})


def tracker(number: int, fields: dict[int, Array]) -> bytes:
    """One tracker of a data frame, from its fields by chunk id."""
    return _parent(number, *(_chunk(field, values.astype("<f4").tobytes()) for field, values in fields.items()))


def data_frame(elapsed_us: int, frame: int, trackers: Sequence[bytes]) -> list[bytes]:
    """As many datagrams as the trackers need."""
    groups = _split(trackers, _MOST_BYTES - _ENVELOPE_BYTES)
    header = _header(elapsed_us, frame, len(groups))
    return [_parent(_DATA, header, _parent(_DATA_TRACKERS, *group)) for group in groups]


def info_frame(elapsed_us: int, frame: int, system: str, names: dict[int, str]) -> list[bytes]:
    """The sender's name, and each tracker's by its number."""
    system_name = _chunk(_SYSTEM_NAME, system.encode())
    trackers = [_parent(number, _chunk(_NAME, name.encode())) for number, name in names.items()]
    groups = _split(trackers, _MOST_BYTES - _ENVELOPE_BYTES - len(system_name))
    header = _header(elapsed_us, frame, len(groups))
    return [_parent(_INFO, header, system_name, _parent(_INFO_TRACKERS, *group)) for group in groups]


def _header(elapsed_us: int, frame: int, datagrams: int) -> bytes:
    return _chunk(_HEADER, struct.pack("<QBBBB", elapsed_us, 2, 0, frame % 256, datagrams))


def _chunk(chunk_id: int, body: bytes, flags: int = 0) -> bytes:
    return struct.pack("<I", chunk_id | len(body) << 16 | flags) + body


def _parent(chunk_id: int, *children: bytes) -> bytes:
    return _chunk(chunk_id, b"".join(children), _HAS_CHILDREN)


def _split(trackers: Sequence[bytes], room: int) -> list[list[bytes]]:
    groups: list[list[bytes]] = []
    for each in trackers:
        if not groups or sum(map(len, groups[-1])) + len(each) > room:
            groups.append([])
        groups[-1].append(each)
    return groups
