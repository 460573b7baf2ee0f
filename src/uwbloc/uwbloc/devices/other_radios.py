"""The range lines of three more kits. None of them knows where its anchors are, so each needs a site file."""

import re

from uwbloc.devices.reports import DamagedError, Report
from uwbloc.measurements import Range

STYLES = ("dwm3001cdk", "mauwb", "trek1000")
_MAX_PEERS = 64

_TREK = re.compile(r"mc ([0-9a-f]{2})((?: [0-9a-f]{8}){4}) [0-9a-f]{4} [0-9a-f]{2} ([0-9a-f]{8}) [ta](\d{1,3}):\d+")
_EIGHT = r"\(((?:-?\d{1,6}(?:\.\d+)?,){7}-?\d{1,6}(?:\.\d+)?)\)"
_MAUWB = re.compile(
    rf"AT\+RANGE=tid:(\d{{1,5}}),mask:([0-9A-Fa-f]{{1,2}}),seq:\d+,range:{_EIGHT}(?:,rssi:{_EIGHT})?(?:,ancid:{_EIGHT})?"
)
_SESSION = re.compile(r"SESSION_INFO_NTF: \{[\w=, ]*n_measurements=(\d{1,2})(.*)")
_PEER = re.compile(r'\s*\[mac_address=0x([0-9A-Fa-f]{4}), status="(\w+)"((?:, \w+(?:\[\w+\])?=[-\w.]+)*)\]([;}])')
_BLOCK = re.compile(r'\{"Block":\d+, ?"results":\[((?:\{[^{}]*\},? ?)*)\]\}')
_RESULT = re.compile(r'"Addr":"0x([0-9A-Fa-f]{4})", ?"Status":"(\w+)"(?:, ?"D_cm":(-?\d{1,6}))?((?:, ?"\w+":[-\d.]+)*)')


def parse_trek1000(line: str) -> Report | None:
    """A TREK1000's bias-corrected ranges. Tags are named T0, T1..., and anchors A0 to A3."""
    if not line.startswith("mc "):
        return None
    if not (match := _TREK.fullmatch(line)):
        raise DamagedError("TREK1000 line is damaged")
    mask, distances_mm, uptime_ms, tag = match.groups()
    ranges = tuple(
        Range(f"A{slot}", int.from_bytes(bytes.fromhex(distance_mm), "big", signed=True) / 1000)
        for slot, distance_mm in enumerate(distances_mm.split())
        if int(mask, 16) >> slot & 1
    )
    return Report("trek1000", f"T{int(tag)}", ranges, uptime_ns=int(uptime_ms, 16) * 1_000_000)


def parse_mauwb(line: str) -> Report | None:
    """A Makerfabs MaUWB's ranges. Tags are named T0, T1..., and anchors A0, A1..."""
    if not line.startswith("AT+RANGE="):
        return None
    match = _MAUWB.fullmatch(line)
    if not match or not (match[4] or match[5]):
        raise DamagedError("MaUWB line is damaged")
    distances_cm = match[3].split(",")
    powers_dbm = (match[4] or "0," * 8).split(",")
    anchors = (match[5] or "0,1,2,3,4,5,6,7").split(",")
    slots = [slot for slot in range(8) if int(match[2], 16) >> slot & 1]
    if len({anchors[slot] for slot in slots if anchors[slot].isdigit()}) != len(slots):
        raise DamagedError("MaUWB line is damaged")
    ranges = (
        Range(f"A{anchors[slot]}", float(distances_cm[slot]) / 100, rx_power_dbm=float(powers_dbm[slot]) or None)
        for slot in slots
    )
    return Report("mauwb", f"T{int(match[1])}", tuple(ranges))


class Dwm3001Parser:
    """A DWM3001CDK's command-line firmware: a line for the round and one for each peer, or one line of JSON."""

    def __init__(self) -> None:
        self.took_line = False  # the last line was part of a round that is not yet complete
        self._peers_left = 0
        self._ranges: list[Range] = []

    def parse(self, line: str) -> Report | None:
        self.took_line = False
        if line.startswith('{"Block"'):
            return _parse_block(line)
        if session := _SESSION.fullmatch(line):
            self._peers_left, self._ranges, line = min(int(session[1]), _MAX_PEERS), [], session[2]
        elif not line.startswith("[mac_address"):
            return None
        self.took_line = True
        while line:
            peer = _PEER.match(line)
            self._peers_left -= 1
            if not peer or self._peers_left < 0 or (peer[4] == "}") != (self._peers_left == 0):
                raise DamagedError("DWM3001CDK round is damaged")
            if peer[2] == "SUCCESS":
                self._ranges.append(_peer_range(peer[1], peer[3]))
            line = line[peer.end() :]
        return None if self._peers_left else _round(self._ranges)

    def abandon(self) -> None:
        """Drop the round in hand: what follows a damaged line may belong to the next."""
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
