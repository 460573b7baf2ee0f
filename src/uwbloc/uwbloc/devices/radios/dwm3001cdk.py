"""The Qorvo DWM3001CDK's command-line firmware: a line for the round and one for each peer, or one line of JSON."""

import re

from uwbloc.devices.radio import TAKEN, Pace, Parser, Printer, Radio
from uwbloc.devices.reports import DamagedError, Report, distinct
from uwbloc.measurements import NS_PER_S, Range, RangeEpoch

_MAX_PEERS = 64
_USUAL_PERIOD_S = 0.2
_DAMAGED = "DWM3001CDK round is damaged"
_SESSION = re.compile(r"SESSION_INFO_NTF: \{([\w=, ]*)n_measurements=(\d{1,2})(.*)")
_COUNT = re.compile(r"(?:block_index|sequence_number)=(\d{1,10}),")
_PEER = re.compile(r'\s*\[mac_address=0x([0-9A-Fa-f]{4}), status="(\w+)"((?:, \w+(?:\[\w+\])?=[-\w.]+)*)\] ?([;}]?)')
_BLOCK = re.compile(r'\{"Block":(\d{1,10}), ?"results":\[((?:\{[^{}]*\},? ?)*)\](?:, ?"[\w%]+":"?[-\d.]+"?)*\}')
_RESULT = re.compile(r'"Addr":"0x([0-9A-Fa-f]{4})", ?"Status":"(\w+)"(?:, ?"D_cm":(-?\d{1,6}))?((?:, ?"\w+":[-\d.]+)*)')
_PERIOD = re.compile(r"RANGING_DURATION \[ms\]: (\d{1,6}),|(?i:(?:INITF|RESPF) .*-BLOCK=)(\d{1,6})\b")
_CHATTER = r"""
      (SESSION_STATUS_NTF|RANGE_DIAGNOSTICS_NTF|FiRa\ Session|\[msg_id=).* | \} | ok | (?i:(initf|respf|stop|save)\b.*)
    | (?!SESSION_INFO)[A-Z_]{4,}(\ ?\[\w+\])?:\ [\w":\ ]+,?  # the listing of the session's settings
"""


class _Parser(Parser):
    def __init__(self) -> None:
        self._peers_left = 0
        self._ranges: list[Range] = []
        self._count: int | None = None
        self._has_just_begun = False

    def parse(self, line: str) -> Report | None:
        if line.startswith('{"Block"'):
            return _parse_block(line)
        if session := _SESSION.fullmatch(line):
            was_cut_short, counts = self._peers_left > 0, _COUNT.findall(session[1])
            self._peers_left, self._ranges, line = min(int(session[2]), _MAX_PEERS), [], session[3]
            self._count = int(counts[-1]) if counts else None
            if was_cut_short and not line:
                self._has_just_begun = True  # it is the round before that is dropped
                raise DamagedError(_DAMAGED)
            line = line if self._peers_left else line.removeprefix("}")
        elif not line.startswith("[mac_address"):
            return None
        while line:
            peer = _PEER.match(line)
            self._peers_left -= 1
            if not peer or self._peers_left < 0 or peer[4] == ("}" if self._peers_left else ";"):
                raise DamagedError(_DAMAGED)
            if peer[2] == "SUCCESS":
                self._ranges.append(_peer_range(peer[1], peer[3]))
            line = line[peer.end() :]
        return TAKEN if self._peers_left else _round(self._ranges, self._count)

    def abandon(self) -> None:
        self._peers_left *= self._has_just_begun
        self._has_just_begun = False


def _peer_range(address: str, fields: str) -> Range:
    distance_cm = re.search(r"distance\[cm\]=(-?\d{1,6})(?:,|$)", fields)
    power_dbm = re.search(r"RSSI\[dBm\]=(-\d{1,3}(?:\.\d+)?)(?:,|$)", fields)
    if not distance_cm:
        raise DamagedError(_DAMAGED)
    return Range(address.upper(), int(distance_cm[1]) / 100, rx_power_dbm=float(power_dbm[1]) if power_dbm else None)


def _parse_block(line: str) -> Report:
    if not (block := _BLOCK.fullmatch(line)):
        raise DamagedError(_DAMAGED)
    ranges = []
    for text in re.findall(r"\{([^{}]*)\}", block[2]):
        result = _RESULT.fullmatch(text)
        if not result or (result[2] == "Ok" and not result[3]):
            raise DamagedError(_DAMAGED)
        if result[2] == "Ok":
            ranges.append(Range(result[1].upper(), int(result[3]) / 100))
    return _round(ranges, int(block[1]))


def _round(ranges: list[Range], count: int | None) -> Report:
    return Report("dwm3001cdk", None, distinct(ranges, _DAMAGED), counter=count)


def _stated_period_s(line: str) -> float | None:
    match = _PERIOD.match(line.strip())
    return int(match[1] or match[2]) / 1000 if match else None


def _lines(epoch: RangeEpoch) -> str:
    block = epoch.stamp_ns // round(_USUAL_PERIOD_S * NS_PER_S) % 2**32
    head = f"session_handle=1, sequence_number={block}, block_index={block}, n_measurements={len(epoch.ranges) or 1}"
    peers = [f' [mac_address=0x{r.anchor}, status="SUCCESS", distance[cm]={r.distance_m * 100:.0f}]' for r in epoch[2]]
    return (
        f"SESSION_INFO_NTF: {{{head}\r\n" + ";\r\n".join(peers or [' [mac_address=0x0001, status="RX_TIMEOUT"]']) + "}"
    )


_PACE = Pace(_USUAL_PERIOD_S, "it is the RANGING_DURATION that the board lists at the start", _stated_period_s, 2**32)
RADIO = Radio("dwm3001cdk", _Parser, lambda _: Printer(_lines), _CHATTER, pace=_PACE)
