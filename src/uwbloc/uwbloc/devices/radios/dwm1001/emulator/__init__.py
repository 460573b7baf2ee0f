"""An emulated DWM1001 on a pseudo-terminal, for the real driver to read."""

from uwbloc.devices.radios.dwm1001.emulator.firmware import Firmware, Flash
from uwbloc.devices.radios.dwm1001.emulator.terminal import EmulatedDwm1001

__all__ = ["EmulatedDwm1001", "Firmware", "Flash"]
