"""The DWM1001 with its stock firmware, PANS R1 and R2. Its protocols have no port and no clock."""

from collections.abc import Mapping

from uwbloc.devices.radio import Board, Radio
from uwbloc.devices.radios.dwm1001.replies import parse_id
from uwbloc.devices.radios.dwm1001.session import Dwm1001Control
from uwbloc.devices.radios.dwm1001.streams import CHATTER, StreamParser
from uwbloc.measurements import Vector


def _emulation(anchors_m: Mapping[str, Vector]) -> Board:
    from uwbloc.devices.radios.dwm1001.emulator import Firmware

    return Firmware(anchors_m)


_J_LINK = 0x1366, 0x0105  # on a DWM1001-DEV board
RADIO = Radio("dwm1001", StreamParser, _emulation, CHATTER, Dwm1001Control, _J_LINK, parse_id)
