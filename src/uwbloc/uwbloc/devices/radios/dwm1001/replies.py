"""What the shell answers to `si`, `la`, `apg` and `av`."""

import math
import re
from typing import Literal, NamedTuple, TypeAlias

from uwbloc.measurements import Vector

Role: TypeAlias = Literal["tag", "anchor", "initiator", "listener", "off"]
Triple: TypeAlias = tuple[int, int, int]

TICK_S = 0.1  # the unit of a ranging period
MAX_PERIOD_TICKS = 600
_ROLES: dict[str, Role] = {"tn": "tag", "an": "anchor", "ani": "initiator", "ain": "initiator"}
_ADDRESS = re.compile(r"panid=x([0-9A-F]{4}) addr=x([0-9A-F]{16})\b")


class Periods(NamedTuple):
    """A tag's time between rangings when it moves and when it rests, in ticks of 0.1 s."""

    moving: int
    resting: int


class DeviceInfo(NamedTuple):
    """A device as `si` describes it."""

    address: str
    network: int
    firmware: str  # such as 1.3.0
    role: Role
    joined: bool  # it hears its network
    periods: Periods | None  # of a tag
    detects_rest: bool
    uptime_s: float

    @property
    def id(self) -> str:
        """The four hex digits by which other devices know it."""
        return self.address[-4:]

    @property
    def release(self) -> int:
        """1 for PANS R1, 2 for R2."""
        return 1 if self.firmware.startswith(("1.0.", "1.1.")) else 2

    @property
    def longest_period_s(self) -> float | None:
        """The longest that a tag in reach of its anchors stays silent."""
        if not self.periods:
            return None
        return (max(self.periods) if self.detects_rest else self.periods.moving) * TICK_S


def parse_info(reply: str) -> DeviceInfo | None:
    """Read the reply to `si`. None if it is incomplete."""
    version = re.search(r"fw_ver=x([0-9A-F]{8})\b", reply)
    address = _ADDRESS.search(reply)
    mode = re.search(r"mode: (tn|an|ani|ain) \((act|pasv|off),", reply)
    uptime = re.search(r"\[(\d{6,10}\.\d{3}) INF\]", reply)
    if not (version and address and mode):
        return None
    radio_roles: dict[str, Role] = {"act": _ROLES[mode[1]], "pasv": "listener", "off": "off"}
    return DeviceInfo(
        address=address[2],
        network=int(address[1], 16),
        firmware=".".join(map(str, bytes.fromhex(version[1])[:3])),
        role=radio_roles[mode[2]],
        joined="uwbmac: connected" in reply,
        periods=_periods(reply),
        detects_rest="stat_det=0" not in reply,  # R1 does not say
        uptime_s=float(uptime[1]) if uptime else math.inf,
    )


def parse_id(line: str) -> str | None:
    """The device's id, if this is the line of `si` that holds it."""
    address = _ADDRESS.search(line)
    return address[2][-4:] if address else None


def parse_period_s(line: str) -> float | None:
    """A moving tag's period, if this line of `si`, `aurg` or `aurs` holds it."""
    if periods := _periods(line):
        return round(periods.moving * TICK_S, 1)
    ticks = re.search(r"(?:\baurs |aurg: nom=|upd rate: )(\d{1,3})[ ,]", line)
    return round(int(ticks[1]) * TICK_S, 1) if ticks else None


def parse_anchors(reply: str) -> dict[str, Vector | None]:
    """Read the reply to `la`: the anchors that the device hears, with their positions where it gives them."""
    anchors_m: dict[str, Vector | None] = {}
    for anchor, fields in re.findall(r"\d\) id=[0-9A-F]{12}([0-9A-F]{4})\b(.*)", reply):
        place = re.search(r" pos=(-?\d+\.\d\d):(-?\d+\.\d\d):(-?\d+\.\d\d)\b", fields)
        anchors_m[anchor] = (float(place[1]), float(place[2]), float(place[3])) if place else None
    return anchors_m


def parse_position_mm(reply: str) -> Triple | None:
    """Read the reply to `apg`."""
    return _triple(r"x:(-?\d{1,10}) y:(-?\d{1,10}) z:(-?\d{1,10}) qf:", reply)


def parse_acceleration_counts(reply: str) -> Triple | None:
    """Read the reply to `av`. The chip gives multiples of 16, which shows up most lost digits."""
    counts = _triple(r"acc: x = (-?\d{1,5}), y = (-?\d{1,5}), z = (-?\d{1,5})\b", reply)
    return counts if counts and not any(count % 16 for count in counts) else None


def _periods(reply: str) -> Periods | None:
    if ticks := re.search(r"upd_rate_norm=(\d{1,4}) upd_rate_stat=(\d{1,4}) ", reply):
        return Periods(int(ticks[1]), int(ticks[2]))
    if ticks := re.search(r"upd_per=(\d{1,4})00000 upd_per_stat=(\d{1,4})00000 us", reply):
        return Periods(int(ticks[1]), int(ticks[2]))
    return None


def _triple(pattern: str, reply: str) -> Triple | None:
    match = re.search(pattern, reply)
    return (int(match[1]), int(match[2]), int(match[3])) if match else None
