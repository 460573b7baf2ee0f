"""Finding and opening a serial port. Each failure becomes a message that says what to do."""

import errno
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import serial
from serial.tools import list_ports

from uwbloc.devices.radio import USUAL_BAUD
from uwbloc.devices.radios import RADIOS
from uwbloc.errors import InputError

AUTO = "auto"
READ_TIMEOUT_S = 0.02
_USB_IDS = {radio.usb_id for radio in RADIOS}
_STABLE_NAMES = Path("/dev/serial/by-id")
_MAX_READ_BYTES = 1 << 17  # more than the kernel holds for a port

_BUSY = "is in use: close the terminal, the driver or the ModemManager that holds it"
_ADVICE = {
    errno.ENOENT: "does not exist: plug the radio in, with a cable that carries data",
    errno.EACCES: "permission denied: run 'sudo usermod -aG dialout $USER', then log in again",
    errno.EPERM: "is not permitted: give the container access to it, as with 'docker run --device'",
    errno.EBUSY: _BUSY,
    errno.EAGAIN: _BUSY,
}


class PortError(InputError):
    """A port that cannot be used now."""


def find_ports() -> list[str]:
    """The ports with a kit's USB id, by names that survive replugging where there are such."""
    stable = {str(link.resolve()): str(link) for link in _STABLE_NAMES.glob("*")}
    return sorted(
        stable.get(port.device, port.device) for port in list_ports.comports() if (port.vid, port.pid) in _USB_IDS
    )


def no_board() -> str:
    """Other kits have the USB ids of common serial chips, and a port that may be a motor's is not opened unasked."""
    others = sorted(port.device for port in list_ports.comports() if port.vid is not None)
    message = "no DWM1001 is on USB: plug one in, with a cable that carries data. For any other kit, name its port"
    return message + (f", which may be {' or '.join(others)}" if others else "")


class SerialPort:
    """An open port in 8N1, locked against other drivers."""

    is_shared = False

    def __init__(self, name: str, baud: int = USUAL_BAUD) -> None:
        self.name = _only_port() if name == AUTO else name
        try:
            self._serial = serial.Serial(self.name, baud, timeout=READ_TIMEOUT_S, write_timeout=1.0, exclusive=True)
        except Exception as error:  # pyserial lets termios.error through, if the cable is pulled just now
            advice = _ADVICE.get(getattr(error, "errno", None) or 0, f"cannot be opened as a serial port: {error}")
            raise PortError(f"{self.name}: {advice}") from error

    @property
    def baud(self) -> int:
        return int(self._serial.baudrate)

    def tune(self, baud: int) -> None:
        """Change the baud rate, and drop what came at the old one. An adapter that lacks the rate keeps its own."""
        with suppress(Exception):  # pyserial raises ValueError, OSError or termios.error; `read` finds a pulled cable
            self._serial.baudrate = baud
            self._serial.reset_input_buffer()

    def read(self) -> bytes:
        """All that has come, as soon as there is any; nothing after a short wait."""
        with self._connected():
            received = self._serial.read(1)
            while len(received) < _MAX_READ_BYTES and (waiting := self._serial.in_waiting):
                received += self._serial.read(waiting)
            return received

    def write(self, outgoing: bytes) -> None:
        if outgoing:
            with self._connected():
                self._serial.write(outgoing)

    def close(self) -> None:
        self._serial.close()

    @contextmanager
    def _connected(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise PortError(
                f"{self.name}: connection lost: was it unplugged, or does another program read it?"
            ) from error


def _only_port() -> str:
    ports = find_ports()
    if not ports:
        raise PortError(no_board())
    if len(ports) > 1:
        raise PortError(f"{len(ports)} boards are on USB: name the port, one of {', '.join(ports)}")
    return ports[0]
