"""The Qorvo DWM3001CDK's command-line firmware: a line for the round and one for each peer, or one line of JSON."""

import re

from uwbloc.devices.radio import TAKEN, Parser, Printer, Radio
from uwbloc.devices.reports import DamagedError, Report
from uwbloc.measurements import Range, RangeEpoch

_MAX_PEERS = 64
_SESSION = re.compile(r"SESSION_INFO_NTF: \{[\w=, ]*n_measurements=(\d{1,2})(.*)")
_PEER = re.compile(r'\s*\[mac_address=0x([0-9A-Fa-f]{4}), status="(\w+)"((?:, \w+(?:\[\w+\])?=[-\w.]+)*)\]([;}])')
_BLOCK = re.compile(r'\{"Block":\d+, ?"results":\[((?:\{[^{}]*\},? ?)*)\]\}')
_RESULT = re.compile(r'"Addr":"0x([0-9A-Fa-f]{4})", ?"Status":"(\w+)"(?:, ?"D_cm":(-?\d{1,6}))?((?:, ?"\w+":[-\d.]+)*)')


class _Parser(Parser):
    def __init__(self) -> None:
        self._peers_left = 0
        self._ranges: list[Range] = []

    def parse(self, line: str) -> Report | None:
        if line.startswith('{"Block"'):
            return _parse_block(line)
        if session := _SESSION.fullmatch(line):
            self._peers_left, self._ranges, line = min(int(session[1]), _MAX_PEERS), [], session[2]
        elif not line.startswith("[mac_address"):
            return None
        while line:
            peer = _PEER.match(line)
            self._peers_left -= 1
            if not peer or self._peers_left < 0 or (peer[4] == "}") != (self._peers_left == 0):
                raise DamagedError("DWM3001CDK round is damaged")
            if peer[2] == "SUCCESS":
                self._ranges.append(_peer_range(peer[1], peer[3]))
            line = line[peer.end() :]
        return TAKEN if self._peers_left else _round(self._ranges)

    def abandon(self) -> None:
        self._peers_left = 0


def _peer_range(address: str, fields: str) -> Range:
    distance_cm = re.search(r"distance\[cm\]=(-?\d{1,6})(?:,|$)", fields)
    power_dbm = re.search(r"RSSI\[dBm\]=(-\d{1,3}(?:\.\d+)?)(?:,|$)", fields)
    if not distance_cm:
        raise DamagedError("DWM3001CDK round is damaged")
    return Range(address.upper(), int(distance_cm[1]) / 100, rx_power_dbm=float(power_dbm[1]) if power_dbm else None)


def _parse_block(line: str) -> Report:
    if not (block := _BLOCK.fullmatch(line)):
        raise DamagedError("DWM3001CDK round is damaged")
    ranges = []
    for text in re.findall(r"\{([^{}]*)\}", block[1]):
        result = _RESULT.fullmatch(text)
        if not result or (result[2] == "Ok" and not result[3]):
            raise DamagedError("DWM3001CDK round is damaged")
        if result[2] == "Ok":
            ranges.append(Range(result[1].upper(), int(result[3]) / 100))
    return _round(ranges)


def _round(ranges: list[Range]) -> Report:
    if len({each.anchor for each in ranges}) < len(ranges):
        raise DamagedError("DWM3001CDK round is damaged")
    return Report("dwm3001cdk", None, tuple(ranges))


def _lines(epoch: RangeEpoch) -> str:
    head = f"SESSION_INFO_NTF: {{session_handle=1, n_measurements={len(epoch.ranges)}"
    peers = (f' [mac_address=0x{r.anchor}, status="SUCCESS", distance[cm]={r.distance_m * 100:.0f}]' for r in epoch[2])
    return head + "\r\n" + ";\r\n".join(peers) + "}"


RADIO = Radio("dwm3001cdk", _Parser, lambda _: Printer(_lines), chatter="SESSION_STATUS_NTF.*")
