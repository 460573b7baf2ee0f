"""Showing and setting up a DWM1001 on a serial port."""

import time
from collections.abc import Callable
from contextlib import closing

from uwbloc.devices.lines import LineParser
from uwbloc.devices.radios.dwm1001 import RADIO
from uwbloc.devices.radios.dwm1001.configuration import Configuration, Wishes, configure
from uwbloc.devices.radios.dwm1001.console import Console
from uwbloc.devices.serial_port import PortError, SerialPort
from uwbloc.errors import InputError, Problems


def set_up(port_name: str, wishes: Wishes, tell: Callable[[str], None]) -> Configuration:
    """Meet the wishes, `tell` of each change, and return the settings. With no wishes, nothing is written."""
    console = Console(LineParser(Problems(), [RADIO]))
    script = configure(console, wishes, tell)
    with closing(SerialPort(port_name)) as port:
        try:
            while True:
                console.receive(port.read(), time.monotonic())
                next(script)
                port.write(console.take_outgoing())
        except StopIteration as end:
            configuration: Configuration = end.value
            return configuration
        except PortError:
            raise
        except InputError as error:
            raise InputError(f"{port.name}: {error}") from error
