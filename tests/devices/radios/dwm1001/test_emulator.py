"""The emulated firmware against the protocol's description, quirks included."""

import pytest

from support.radios import ANCHORS_M, TAG, epoch_at, firmware
from uwbloc.devices.radios.dwm1001.emulator import Firmware
from uwbloc.measurements import Range


def test_the_shell_takes_two_returns_within_a_second():
    board = firmware()
    for typed, now_s in [(b"lec", 0.0), (b"\n\n", 0.0), (b"\r", 0.0), (b"\r", 1.5)]:
        assert board.receive(typed, now_s) == b"\x40\x01\x01"
    assert board.receive(b"\r", 2.0).endswith(b"\r\ndwm> ")


def test_a_bare_return_repeats_the_last_command():
    assert firmware(typed=b"\r\rlec\r").streams == {"lec"}
    assert firmware(typed=b"\r\rlec\r\r").streams == set()


@pytest.mark.parametrize(
    ("release", "command", "reply"),
    [
        (2, "nmg", "mode: tn (act,twr,np,le)"),
        (1, "aurg", "err code: 0, upd rate: 1, 100(stat)"),
        (2, "aurg", "aurg: nom=1 stat=100"),
        (1, "aurs 2 2", "err code: 0"),
        (2, "aurs 2 1", "aurs: failed"),
        (2, "aurs 2", "Usage: aurs"),
        (2, "nis FD5C", "nis: ok"),
        (1, "nis 0x1", "Unknown command"),
    ],
)
def test_replies(release, command, reply):
    board = firmware(release, b"\r\r", periods=(1, 100))
    assert board.receive(f"{command}\r".encode(), 0.0).decode() == f"{command}\r\n{reply}\r\ndwm> "


@pytest.mark.parametrize(
    ("release", "frame", "values"),
    [
        (2, "02 00", "41 0D D0070000 DC050000 F4010000 64"),
        (2, "03 04 0D00 0D00", ""),
        (2, "04 00", "45 04 0100 6400"),
        (2, "08 00", "46 02 5A 04"),
        (2, "14 00", ""),
        (2, "15 00", "50 04 01000301 51 04 00070100 52 04 2A00CADE"),
        (2, "30 00", "4E 08 1A59 00000000 CADE"),
        (1, "32 00", "5A 01 03"),
        (2, "32 00", "5A 02 0300"),
    ],
)
def test_binary_requests(release, frame, values):
    board = firmware(release, periods=(1, 100))
    board.hear(epoch_at(0))
    assert board.receive(bytes.fromhex(frame), 0.0) == bytes.fromhex(f"40 01 00 {values}")


def test_a_tag_ranges_to_the_four_nearest_at_ten_hertz_at_most():
    board = firmware(typed=b"\r\rlec\r")
    lines = []
    for count in range(50):
        epoch = epoch_at(count * 20_000_000)
        lines.append(board.hear(epoch._replace(ranges=(Range("FFFF", 30.0), *epoch.ranges))))
    assert sum(map(bool, lines)) == board.rangings == 10
    assert lines[0].startswith(b"DIST,4,")
    assert b"FFFF" not in lines[0]


def test_anchors_with_no_positions_give_ranges_and_no_fix():
    board = Firmware({}, TAG)
    board.receive(b"\r\rlec\r", 0.0)
    line = board.hear(epoch_at(0))
    assert line.count(b",0.00,0.00,0.00,") == len(ANCHORS_M)
    assert b"POS" not in line
