"""An emulated DWM1001, for the real driver to read."""

from uwbloc.devices.radios.dwm1001.emulator.firmware import Firmware, Flash

__all__ = ["Firmware", "Flash"]
