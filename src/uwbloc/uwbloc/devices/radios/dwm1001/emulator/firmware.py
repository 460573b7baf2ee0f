"""The emulated firmware: bytes and rangings in, bytes out."""

import math
import re
import struct
from collections.abc import Mapping
from dataclasses import dataclass

from uwbloc.devices.radios.dwm1001.emulator import output
from uwbloc.devices.radios.dwm1001.emulator.engine import LocationEngine, Round, check_id
from uwbloc.measurements import NS_PER_S, RangeEpoch, Vector

_TICK_NS = NS_PER_S // 10
_MAX_TYPED = 256
_VERSIONS = {1: 0x01010501, 2: 0x01030001}
_MODES = {  # by the command that sets it: as text, and as the two bytes of `cfg_get`
    "nmt": ("tn (act,twr,np,le)", b"\x5a\x04"),
    "nma": ("an (act,-)", b"\x1a\x20"),
    "nmi": ("ani (act,-)", b"\x1a\x30"),
    "nmp": ("tn (pasv,twr,np,le)", b"\x59\x04"),
    "nmo": ("tn (off,twr,np,le)", b"\x58\x04"),
}
_R1_MODES = {"nma": "an (act,-,-)", "nmi": "ain (act,real,-)"}


@dataclass
class Flash:
    """The settings that survive a reboot. Periods are in tenths of a second; the factory's are 1 and 100."""

    mode: str = "nmt"  # the command that set it
    network: int = 0x1234
    position_mm: tuple[int, ...] = (0, 0, 0)
    periods: tuple[int, int] = (1, 1)  # moving, resting
    writes: int = 0


class Firmware:
    """PANS R1 or R2, with its common commands and requests. It boots into binary mode."""

    def __init__(
        self, anchors_m: Mapping[str, Vector], device_id: str = "591A", release: int = 2, flash: Flash | None = None
    ) -> None:
        self.id = check_id(device_id)
        self.release = release
        self.flash = flash or Flash()
        self.resting = False
        self.joined = True
        self.acceleration_counts = (0, 0, 16_000)
        self.rangings = 0  # how many rounds the radio has made
        self._anchors_m = {check_id(name): position_m for name, position_m in anchors_m.items()}
        self._address = f"DECA00000000{self.id}"
        self._now_s = 0.0
        self.reboot()

    def reboot(self) -> None:
        """As the reset button does."""
        self.in_shell = False
        self.streams: set[str] = set()
        self._hung = False
        self._booted_s = self._now_s
        self._return_s = -math.inf
        self._typed = self._last_command = ""
        self._engines: dict[str, LocationEngine] = {}
        self._ranged_ns: int | None = None
        self._round, self._is_round_new = Round(()), False

    def crash(self) -> bytes:
        """Print a fault dump, and hang until the next reboot."""
        self._hung = True
        return b"app_error_print():\r\nFault identifier:  0x4001\r\n"

    def receive(self, received: bytes, now_s: float) -> bytes:
        """Answer one write of the host."""
        self._now_s = now_s
        if self._hung or not received:
            return b""
        if not self.in_shell and (reply := self._answer_request(received)):
            return reply
        answer = "".join(self._key(letter) for letter in received.decode("latin-1")).encode("latin-1")
        return answer if answer or self.in_shell else output.frame(0x40, b"\x01")

    def hear(self, epoch: RangeEpoch) -> bytes:
        """Offer a ranging. A tag makes it if it is its own and is due, by the stamps; a listener hears any tag's."""
        listening = self.flash.mode == "nmp"
        if self._hung or not self.joined or not epoch.ranges or not (listening or self._is_due(epoch)):
            return b""
        ranging = self._engines.setdefault(epoch.tag, LocationEngine(self._anchors_m)).locate(epoch)
        streams = sorted(self.streams) if self.in_shell and ranging.rows else []
        lines: list[str | None]
        if listening:
            uptime_s = self._now_s - self._booted_s
            lines = [output.listener_line(stream, check_id(epoch.tag), ranging, uptime_s) for stream in streams]
        else:
            self._ranged_ns, self._round, self._is_round_new = epoch.stamp_ns, ranging, True
            self.rangings += 1
            lines = [output.tag_line(stream, ranging) for stream in streams]
        return "".join(f"{line}\r\n" for line in lines if line).encode()

    def _is_due(self, epoch: RangeEpoch) -> bool:
        if self.flash.mode != "nmt" or epoch.tag != self.id:
            return False
        period_ns = self.flash.periods[self.resting] * _TICK_NS
        return self._ranged_ns is None or not 0 <= epoch.stamp_ns - self._ranged_ns < period_ns - _TICK_NS // 10

    def _answer_request(self, request: bytes) -> bytes | None:
        """None for what is no request of the binary protocol."""
        if request[:2] == b"\x03\x04" and len(request) == 6:
            return output.frame(0x40, b"\x00" if self._set_periods(*struct.unpack("<HH", request[2:])) else b"\x03")
        values = self._values(request[0]) if request[1:] == b"\x00" else None
        return None if values is None else output.frame(0x40, b"\x00") + values

    def _values(self, kind: int) -> bytes | None:
        match kind:
            case 0x02:
                return output.position_frame(self._round)
            case 0x04:
                return output.frame(0x45, struct.pack("<HH", *self.flash.periods))
            case 0x08:
                return output.frame(0x46, _MODES[self.flash.mode][1])
            case 0x0C:
                self._is_round_new = False
                return output.location_frames(self._round)
            case 0x14:
                self.reboot()
                return b""
            case 0x15:
                return output.version_frames(_VERSIONS[self.release])
            case 0x30 if self.release == 2:
                return output.frame(0x4E, bytes.fromhex(self._address)[::-1])
            case 0x32:
                flags = self._is_round_new | self.joined << 1
                self._is_round_new &= self.release == 1  # R2 clears the flag here, R1 with the location
                return output.frame(0x5A, flags.to_bytes(self.release, "little"))
        return None

    def _key(self, letter: str) -> str:
        if not self.in_shell:
            if letter == "\r":
                self.in_shell, self._return_s = self._now_s - self._return_s < 1.0, self._now_s
            return output.banner(self.release) + "\r\ndwm> " if self.in_shell else ""
        if letter != "\r":
            self._typed = (self._typed + letter)[:_MAX_TYPED]
            return letter
        self._last_command, self._typed = self._typed.strip() or self._last_command, ""
        lines = self._run(*self._last_command.split()) if self._last_command else []
        return "".join(f"\r\n{line}" for line in lines) + ("\r\ndwm> " if self.in_shell else "\r\n")

    def _run(self, name: str, *words: str) -> list[str]:
        if name in ("lec", "les", "lep"):
            self.streams ^= {name}
        elif name == "quit":
            self.in_shell, self._return_s = False, -math.inf
        elif name in _MODES:
            self._store("mode", name)
            self.reboot()
        elif name == "reset":
            self.reboot()
        elif name in ("aurs", "aps") or (name == "nis" and self.release == 2):
            return [self._set(name, [_number(word) for word in words])]
        else:
            return self._get(name)
        return []

    def _set(self, name: str, values: list[int]) -> str:
        if len(values) != {"nis": 1, "aurs": 2, "aps": 3}[name]:
            return f"Usage: {name}"
        if name == "aurs" and not self._set_periods(*values):
            return "err code: 3" if self.release == 1 else "aurs: failed"
        if name == "nis":
            self._store("network", values[0] & 0xFFFF)
        elif name == "aps":
            self._store("position_mm", tuple(values))
        return "err code: 0" if self.release == 1 else f"{name}: ok"

    def _set_periods(self, moving: int, resting: int) -> bool:
        if is_valid := 0 < moving <= resting <= 600:
            self._store("periods", (moving, resting))
        return is_valid

    def _store(self, setting: str, value: object) -> None:
        self.flash.writes += 1
        setattr(self.flash, setting, value)

    def _get(self, name: str) -> list[str]:
        if name in ("si", "la"):
            lines = self._system_info() if name == "si" else output.anchor_list(self._anchors_m if self.joined else {})
            return [output.logged(line, self._now_s - self._booted_s) for line in lines]
        if name == "nmg":
            mode = _MODES[self.flash.mode][0]
            return [f"mode: {_R1_MODES.get(self.flash.mode, mode) if self.release == 1 else mode}"]
        if name == "aurg":
            form = "err code: 0, upd rate: {}, {}(stat)" if self.release == 1 else "aurg: nom={} stat={}"
            return [form.format(*self.flash.periods)]
        if name == "av":
            return ["acc: x = {}, y = {}, z = {}".format(*self.acceleration_counts)]
        if name == "apg":
            fix_m = self._round.position_m
            x, y, z = (round(value * 1000) for value in fix_m) if fix_m else self.flash.position_mm
            return [f"{'' if self.release == 1 else 'apg: '}x:{x} y:{y} z:{z} qf:{self._round.quality}"]
        return ["Unknown command"]

    def _system_info(self) -> list[str]:
        moving, resting = self.flash.periods
        lines = [
            f"{'' if self.release == 1 else 'sys: fw2'} fw_ver=x{_VERSIONS[self.release]:08X}",
            f"uwb0: panid=x{self.flash.network:04X} addr=x{self._address}",
            *self._get("nmg"),
            f"uwbmac: {'connected' if self.joined else 'disconnected'}",
        ]
        if self.flash.mode in ("nma", "nmi"):
            return lines
        if self.release == 1:
            return [*lines, f"tn: upd_per={moving}00000 upd_per_stat={resting}00000 us"]
        return [*lines, f"cfg: le=1 lp=0 stat_det=1 upd_rate_norm={moving} upd_rate_stat={resting} label=DW{self.id}"]


def _number(word: str) -> int:
    """As C reads it: hex only after 0x, and no complaint about the rest."""
    if digits := re.match(r"0x[0-9A-Fa-f]+|-?[0-9]+", word):
        return int(digits[0], 16 if "x" in digits[0] else 10)
    return 0
