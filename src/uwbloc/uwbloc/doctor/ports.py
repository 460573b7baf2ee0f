"""Whether the serial ports may be used. None is opened: that resets some boards."""

import grp
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from uwbloc.doctor.finding import Finding, Level

_MODEM_ADVICE = (
    "It sends commands to a new port for some seconds. `sudo systemctl disable --now ModemManager` stops it."
)


def ports() -> Iterator[Finding]:
    """A line for each that is on USB."""
    from serial.tools import list_ports

    found = sorted(port for port in list_ports.comports() if port.vid is not None)
    for port in found:
        yield access(Path(port.device), port.description)
    if not found:
        yield Finding(
            Level.NOTE, "no serial port is on USB", "To use a radio, plug it in with a cable that carries data."
        )
    elif _is_running("ModemManager"):
        yield Finding(Level.NOTE, "ModemManager is running", _MODEM_ADVICE)


def access(device: Path, description: str) -> Finding:
    """Whether this user may read and write a port, and if not, why."""
    name = f"{device} ({description})"
    if os.access(device, os.R_OK | os.W_OK):
        return Finding(Level.OK, f"{name} can be read and written")
    try:
        group = grp.getgrgid(device.stat().st_gid).gr_name
    except (OSError, KeyError):
        group = "root"
    advice = f"Run `sudo usermod -aG {group} $USER`, and log in again."
    if group == "root":
        advice = "Give it to the group dialout with a udev rule, or to a container with `--device` and `--group-add`."
    return Finding(Level.BROKEN, f"{name} is closed to this user", advice)


def _is_running(program: str) -> bool:
    for path in Path("/proc").glob("[0-9]*/comm"):
        with suppress(OSError):
            if path.read_bytes().strip() == program.encode():
                return True
    return False
