"""`uwbloc device`, against an emulated board on a pty."""

from types import SimpleNamespace

import pytest
from click.testing import CliRunner
from serial.tools import list_ports

from support.radios import firmware
from uwbloc.cli import main
from uwbloc.devices.emulation import EmulatedPort
from uwbloc.devices.radios.dwm1001.emulator import Flash


def device(board, verb, *options):
    with EmulatedPort(board) as emulator:
        return CliRunner().invoke(main, ["device", verb, str(emulator.port), *options])


def test_list(monkeypatch):
    monkeypatch.setattr(list_ports, "comports", lambda: [SimpleNamespace(device="somewhere", vid=0x1366, pid=0x0105)])
    assert CliRunner().invoke(main, ["device", "list"]).output == "somewhere\n"


@pytest.mark.parametrize("release", [1, 2])
def test_show_writes_nothing_and_leaves_a_stream_on(release):
    board = firmware(release, b"\r\rlec\r", periods=(1, 100))
    output = device(board, "show").output
    for expected in ("id        591A", f"PANS R{release}", "0x1234", "0.1 s, at rest 10 s", "only every 10 s at rest"):
        assert expected in output
    assert "hears     5B01 at -0.50 5.00 2.20 m" in output
    assert (board.flash.writes, board.streams) == (0, {"lec"})


def test_set_writes_only_what_differs():
    board = firmware()
    options = ("--role", "initiator", "--network", "FD5C", "--position", "1.5", "-2", "2.405")
    assert "changed network: 0x1234 -> 0xFD5C" in device(board, "set", *options).output
    assert device(board, "set", *options).exit_code == 0
    assert board.flash == Flash("nmi", 0xFD5C, (1500, -2000, 2405), writes=3)


@pytest.mark.parametrize("release", [1, 2])
def test_a_period_holds_at_rest_too_unless_told_otherwise(release):
    board = firmware(release, periods=(1, 100))
    device(board, "set", "--period", "0.3")
    assert board.flash.periods == (3, 3)
    device(board, "set", "--period", "0.3", "--resting-period", "60")
    assert board.flash.periods == (3, 600)


@pytest.mark.parametrize("release", [1, 2])
def test_every_role_is_set_and_read_back(release):
    board = firmware(release)
    for role in ("anchor", "initiator", "listener", "off", "tag"):
        assert f"role      {role}" in device(board, "set", "--role", role).output


def test_a_board_that_says_ok_and_changes_nothing_is_found_out(monkeypatch):
    board = firmware()
    monkeypatch.setattr(board, "_store", lambda *_: None)
    result = device(board, "set", "--network", "0xFD5C")
    assert result.exit_code == 2
    assert "the network reads 0x1234 after 'nis 0xFD5C'" in result.output


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ((), "give --role"),
        (("--network", "12\rnmo"), "four hex digits"),
        (("--role", "anchor", "--network", "1"), "R1 has no command"),
        (("--position", "1", "2", "3"), "only an anchor"),
        (("--role", "anchor", "--position", "1", "nan", "3"), "expected metres"),
        (("--role", "listener", "--period", "1"), "only a tag"),
        (("--period", "0.25"), "multiple of 0.1 s"),
        (("--period", "nan"), "multiple of 0.1 s"),
        (("--period", "2", "--resting-period", "1"), "cannot be shorter"),
        (("--resting-period", "1"), "needs --period"),
    ],
)
def test_a_bad_wish_is_refused_before_anything_is_written(options, cause):
    board = firmware(release=1)
    result = device(board, "set", *options)
    assert (result.exit_code, board.flash.writes) == (2, 0)
    assert cause in result.output
