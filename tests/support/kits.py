"""Every form in which an emulated kit can send a round."""

from collections.abc import Callable
from typing import NamedTuple

from uwbloc.devices.radio import Printer
from uwbloc.devices.radios import RADIOS, arduino, bu03, linktrack, mauwb, trek1000
from uwbloc.measurements import Range, RangeEpoch

BY_NAME = {radio.name: radio for radio in RADIOS}
DISTANCES_M = (1.5, 2.3, 6.0)
_HEX_IDS = ("0C0A", "0D0D", "1495")
_IDS = {"arduino-dw1000": ("1781", "1782", "84"), "loco": ("0", "12", "2"), "dwm1001": _HEX_IDS, "dwm3001cdk": _HEX_IDS}


def round_of(kit, number=0, tag="T1"):
    """A round with ids that the kit can have. Rounds are one of its usual periods apart."""
    stamp_ns = 10**9 + round(number * BY_NAME[kit].pace.usual_s * 1e9)
    ranges = tuple(map(Range, _IDS.get(kit, ("A0", "A2", "A3")), DISTANCES_M))
    return RangeEpoch(stamp_ns, "591A" if kit == "dwm1001" else tag, ranges)


def lengths(ranges):
    return {each.anchor: each.distance_m for each in ranges}


class Form(NamedTuple):
    kit: str
    send: Callable[[RangeEpoch], bytes]

    def rounds(self, numbers):
        return b"".join(self.send(round_of(self.kit, number)) for number in numbers)


def _form(kit, text):
    return Form(kit, Printer(text).hear)


def _polled(epoch):
    module = BY_NAME["ryuw122"].emulation({})
    module.hear(epoch)
    return b"".join(module.receive(f"AT+ANCHOR_SEND={each.anchor},2,Hi\r\n".encode(), 0) for each in epoch.ranges)


FORMS = {radio.name: Form(radio.name, radio.emulation({}).hear) for radio in RADIOS if not radio.control} | {
    "arduino-pairs": _form("arduino-dw1000", arduino.pair_lines),
    "arduino-links": _form("arduino-dw1000", arduino.links_line),
    "bu03-uart": _form("bu03", bu03.uart_frame),
    "haorutech-ula1": _form("haorutech", trek1000.ula1_line),
    "linktrack-short-node": _form("linktrack", linktrack.node_frame),
    "linktrack-full-node": _form("linktrack", lambda epoch: linktrack.node_frame(epoch, is_full=True)),
    "linktrack-all-tags": _form("linktrack", lambda epoch: linktrack.all_tags_frame([epoch])),
    "mauwb-json": _form("mauwb", mauwb.json_line),
    "ryuw122": Form("ryuw122", _polled),
}
