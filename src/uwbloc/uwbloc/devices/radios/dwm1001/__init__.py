"""The DWM1001 with its stock firmware, PANS R1 and R2. Its protocols have no port and no clock."""

from collections.abc import Mapping

from uwbloc.devices.radio import Board, Pace, Radio
from uwbloc.devices.radios.dwm1001 import tlv
from uwbloc.devices.radios.dwm1001.replies import parse_id, parse_period_s
from uwbloc.devices.radios.dwm1001.session import Dwm1001Control
from uwbloc.devices.radios.dwm1001.streams import CHATTER, PROMPT, StreamParser
from uwbloc.measurements import Vector


def _emulation(anchors_m: Mapping[str, Vector]) -> Board:
    from uwbloc.devices.radios.dwm1001.emulator import Firmware

    return Firmware(anchors_m)


_J_LINK = 0x1366, 0x0105  # on a DWM1001-DEV board
RADIO = Radio(
    "dwm1001",
    StreamParser,
    _emulation,
    CHATTER,
    lambda _: Dwm1001Control(),
    _J_LINK,
    parse_id,
    answer=tlv.REFUSAL + b"|" + PROMPT.encode(),
    pace=Pace(0.1, "`uwbloc device show` prints it, and a tag at rest may be slower", parse_period_s),
)
