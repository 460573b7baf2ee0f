"""What the emulated firmware prints. It shares nothing with the parsers, so that each checks the other."""

import struct
from collections.abc import Mapping

from uwbloc.devices.radios.dwm1001.emulator.engine import Round
from uwbloc.measurements import ORIGIN, Vector


def tag_line(stream: str, ranging: Round) -> str | None:
    """A tag's line in the `lec`, `les` or `lep` stream."""
    fix = ranging.position_m and f"{_point(ranging.position_m)},{ranging.quality}"
    if stream == "lep":
        return f"POS,{fix}" if fix else None
    if stream == "les":
        ranges = "".join(f"{name}[{_point(at_m)}]={range_m:.2f} " for name, at_m, range_m in ranging.rows)
        return ranges + (f"le_us=3000 est[{fix}]" if fix else "")
    groups = (f",AN{i},{name},{_point(at_m)},{range_m:.2f}" for i, (name, at_m, range_m) in enumerate(ranging.rows))
    return f"DIST,{len(ranging.rows)}{''.join(groups)}" + (f",POS,{fix}" if fix else "")


def listener_line(stream: str, tag: str, ranging: Round, uptime_s: float) -> str:
    """What a listener prints when it hears a tag."""
    fix = f"{_point(ranging.position_m)},{ranging.quality}" if ranging.position_m else "nan,nan,nan,0"
    if stream == "les":
        return f"{logged('loc_data: 1', uptime_s)}\r\n 0) {tag}[{fix},x03]"
    return f"POS,0,{tag},{fix},x03"


def anchor_list(anchors_m: Mapping[str, Vector]) -> list[str]:
    """The lines that answer `la`."""
    rows = (
        f"  {seat}) id={name:0>16} seat={seat} pos={_point(at_m).replace(',', ':')}"
        for seat, (name, at_m) in enumerate(anchors_m.items())
    )
    return [f"AN: cnt={len(anchors_m)} seq=x01", *rows, ""]


def logged(text: str, uptime_s: float) -> str:
    """A line of the firmware's log."""
    return f"[{uptime_s:010.3f} INF] {text}"


def banner(release: int) -> str:
    """What greets a user of the shell."""
    year = 2017 if release == 1 else 2019
    lines = ("", "", " DWM1001 TWR Real Time Location System", "", f" Copyright :  2016-{year}", " Help      :  ?", "")
    return "\r\n".join(lines)


def frame(kind: int, value: bytes) -> bytes:
    """A frame of the binary protocol."""
    return bytes([kind, len(value)]) + value


def location_frames(ranging: Round) -> bytes:
    """The values that answer `loc_get`."""
    rows = b"".join(
        struct.pack("<HiB", int(name, 16), round(range_m * 1000), 100) + _position(at_m, 100)
        for name, at_m, range_m in ranging.rows
    )
    return position_frame(ranging) + frame(0x49, bytes([len(ranging.rows)]) + rows)


def position_frame(ranging: Round) -> bytes:
    """The value that answers `pos_get`."""
    return frame(0x41, _position(ranging.position_m, ranging.quality) if ranging.position_m else _position(ORIGIN, 0))


def version_frames(firmware: int) -> bytes:
    """The values that answer `ver_get`: the versions of the firmware, the configuration and the hardware."""
    versions = {0x50: firmware, 0x51: 0x00010700, 0x52: 0xDECA002A}
    return b"".join(frame(kind, struct.pack("<I", version)) for kind, version in versions.items())


def _position(position_m: Vector, quality: int) -> bytes:
    return struct.pack("<iiiB", *(round(value * 1000) for value in position_m), quality)


def _point(position_m: Vector) -> str:
    return ",".join(f"{value:.2f}" for value in position_m)
