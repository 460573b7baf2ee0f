"""Reading and changing a DWM1001's stored settings. Only changes are written, and each is read back."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from uwbloc.devices.radios.dwm1001.console import Console, Script
from uwbloc.devices.radios.dwm1001.diagnosis import unanswered
from uwbloc.devices.radios.dwm1001.replies import (
    MAX_PERIOD_TICKS,
    TICK_S,
    DeviceInfo,
    Periods,
    Role,
    Triple,
    parse_anchors,
    parse_position_mm,
)
from uwbloc.devices.radios.dwm1001.streams import FIRMWARE_FAULT
from uwbloc.errors import InputError
from uwbloc.measurements import Vector

ROLE_COMMANDS: dict[Role, str] = {"tag": "nmt", "anchor": "nma", "initiator": "nmi", "listener": "nmp", "off": "nmo"}
_ATTEMPTS = 6  # enough to outlast a boot
_MAX_COORDINATE_M = 100_000.0


class Configuration(NamedTuple):
    """A device's settings. A tag's position is its latest fix."""

    info: DeviceInfo
    position_mm: Triple
    anchors_m: dict[str, Vector | None]  # those that it hears

    def describe(self) -> dict[str, str]:
        """The settings for a person, by name."""
        info = self.info
        described = {
            "id": info.id,
            "address": info.address,
            "firmware": f"{info.firmware} (PANS R{info.release})",
            "role": info.role,
            "network": f"0x{info.network:04X}",
            "joined": "yes" if info.joined else "no",
            "position": _position_text(self.position_mm),
        }
        return described | ({"period": _periods_text(info.periods)} if info.periods and info.role == "tag" else {})


@dataclass(frozen=True)
class Wishes:
    """The settings that a device is to have. None leaves one as it is."""

    role: Role | None = None
    network: int | None = None
    position_mm: Triple | None = None
    periods: Periods | None = None


def network_id(text: str) -> int:
    """Read a network id as the device and the phone app print it: in hex, with or without 0x."""
    if not (digits := re.fullmatch(r"(?:0?[xX])?([0-9A-Fa-f]{1,4})", text.strip())):
        raise InputError(f"network '{text}': expected up to four hex digits, such as 0x1A2B")
    return int(digits[1], 16)


def millimetres(position_m: Vector) -> Triple:
    """A position as the device stores it."""
    if not all(abs(value) <= _MAX_COORDINATE_M for value in position_m):
        raise InputError(f"position: expected metres, of at most {_MAX_COORDINATE_M:g}")
    x, y, z = (round(value * 1000) for value in position_m)
    return x, y, z


def periods(moving_s: float, resting_s: float) -> Periods:
    """Two periods as the device stores them."""
    for ticks in (moving_s / TICK_S, resting_s / TICK_S):
        if not 0.5 < ticks < MAX_PERIOD_TICKS + 0.5 or abs(ticks - round(ticks)) > 1e-6:
            raise InputError(f"period {ticks * TICK_S:g}: expected a multiple of 0.1 s, from 0.1 to 60")
    if resting_s < moving_s:
        raise InputError("the period at rest cannot be shorter than the period in motion")
    return Periods(round(moving_s / TICK_S), round(resting_s / TICK_S))


def read_configuration(console: Console) -> Script[Configuration]:
    """Reach the shell, and read the settings. Streams stay as they are."""
    console.overheard.clear()
    for _ in range(_ATTEMPTS):
        info = yield from console.identify()
        if info and (position_mm := parse_position_mm((yield from console.command("apg")) or "")):
            return Configuration(info, position_mm, parse_anchors((yield from console.command("la")) or ""))
    raise InputError(FIRMWARE_FAULT if console.crashed else unanswered(console.overheard.sample).message)


def configure(console: Console, wishes: Wishes, tell: Callable[[str], None]) -> Script[Configuration]:
    """Bring a device in line with the wishes, and `tell` of each change once it has been read back."""
    now = yield from read_configuration(console)
    _check(wishes, now.info)
    for name, command, wanted in _commands(wishes):
        if (before := now.describe().get(name)) == wanted:
            continue
        yield from console.leave_shell(command) if name == "role" else console.command(command)
        now = yield from read_configuration(console)
        if (after := now.describe().get(name)) != wanted:
            raise InputError(f"the {name} reads {after} after '{command}', not {wanted}: press reset and try again")
        tell(f"{name}: {before} -> {after}")
    return now


def _check(wishes: Wishes, info: DeviceInfo) -> None:
    """Refuse before anything is written."""
    role = wishes.role or info.role
    if wishes.network not in (None, info.network) and info.release == 1:
        raise InputError("PANS R1 has no command for the network id: use the phone app, or update to R2")
    if wishes.position_mm and role not in ("anchor", "initiator"):
        raise InputError(f"only an anchor has a set position, and the role is '{role}': add --role anchor")
    if wishes.periods and role != "tag":
        raise InputError(f"only a tag has a ranging period, and the role is '{role}': add --role tag")


def _commands(wishes: Wishes) -> list[tuple[str, str, str]]:
    """For each wish: the setting's name, the command, and how the setting reads once it is met."""
    commands: list[tuple[str, str, str]] = []
    if wishes.role:
        commands.append(("role", ROLE_COMMANDS[wishes.role], wishes.role))
    if wishes.network is not None:  # without 0x, the device says ok and stores something else
        commands.append(("network", f"nis 0x{wishes.network:04X}", f"0x{wishes.network:04X}"))
    if wishes.position_mm:
        commands.append(("position", "aps {} {} {}".format(*wishes.position_mm), _position_text(wishes.position_mm)))
    if wishes.periods:
        commands.append(("period", "aurs {} {}".format(*wishes.periods), _periods_text(wishes.periods)))
    return commands


def _position_text(position_mm: Triple) -> str:
    return " ".join(f"{value / 1000:.3f}" for value in position_mm) + " m"


def _periods_text(ticks: Periods) -> str:
    return f"{ticks.moving * TICK_S:g} s, at rest {ticks.resting * TICK_S:g} s"
