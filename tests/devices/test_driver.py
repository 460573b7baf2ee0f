"""The driver on real ptys."""

import errno
import math
import os
import select
import termios
import time
import tty
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from types import SimpleNamespace

import pytest
import serial
from serial.tools import list_ports

from support.radios import ANCHORS_M, PATIENCE_S, PLACE_M, TAG, epochs, firmware, ranging_board, read_until
from uwbloc.devices import driver as driver_module
from uwbloc.devices.driver import Driver, DriverOptions
from uwbloc.devices.emulation import EmulatedPort
from uwbloc.devices.health import Level
from uwbloc.devices.radios import RADIOS
from uwbloc.devices.radios.dwm1001.emulator import Firmware
from uwbloc.devices.radios.dwm1001.session import Dwm1001Control
from uwbloc.devices.serial_port import PortError, SerialPort
from uwbloc.errors import InputError
from uwbloc.measurements import AnchorReport, PositionFix, Range, RangeEpoch


def driving(port, **options):
    return closing(Driver(DriverOptions(str(port), **options)))


@contextmanager
def plain_radio(monkeypatch, clock_ns=time.time_ns, protocol="shell"):
    """A driver, and a function that prints to it as a radio that takes no commands would."""
    monkeypatch.setattr(driver_module, "_MAX_STALL_S", PATIENCE_S)  # a line is printed once, however busy the machine
    ours, hosts = os.openpty()
    tty.setraw(hosts)

    def send(text):
        os.write(ours, text.encode())
        select.select([hosts], [], [], PATIENCE_S)

    with (
        open(ours, "rb"),  # noqa: PTH123
        open(hosts, "rb"),  # noqa: PTH123
        closing(Driver(DriverOptions(os.ttyname(hosts)), clock_ns, Dwm1001Control(protocol))) as driver,
    ):
        driver.read()
        yield driver, send


@pytest.mark.parametrize("protocol", ["shell", "tlv"])
def test_ranges_anchors_and_fixes_are_stamped_on_arrival_less_the_latency(protocol):
    with ranging_board() as board:
        driver = Driver(
            DriverOptions(str(board.port), latency_s=0.025), lambda: 1_000_000_000, Dwm1001Control(protocol)
        )
        found = read_until(driver, epochs)
        driver.close()
    assert {each.stamp_ns for each in found} == {975_000_000}
    assert {each.anchor: each.position_m for each in found if isinstance(each, AnchorReport)} == ANCHORS_M
    assert PositionFix(975_000_000, TAG, PLACE_M, 100) in found
    for each in epochs(found)[0].ranges:
        assert each.distance_m == pytest.approx(math.dist(ANCHORS_M[each.anchor], PLACE_M), abs=0.005)


def test_it_waits_for_a_port_and_comes_back_after_a_pulled_cable_and_a_reboot(tmp_path):
    port = tmp_path / "ttyACM0"
    with driving(port) as driver:
        driver.read()
        assert driver.health == (
            Level.ERROR,
            f"{port}: does not exist: plug the radio in, with a cable that carries data",
        )
        with ranging_board(port=port) as board:
            read_until(driver, epochs)
            for has_battery in (True, False):
                board.unplug()
                read_until(driver, lambda _: driver.health.level == Level.ERROR)
                if not has_battery:
                    board.act(board.firmware.reboot)
                board.plug()
                assert epochs(read_until(driver, epochs))[0].tag == TAG
                read_until(driver, lambda _: driver.health.level == Level.OK)


def test_reports_that_piled_up_while_the_computer_was_busy_are_not_stamped_as_new():
    with ranging_board() as board, driving(board.port) as driver:
        read_until(driver, epochs)
        rangings = board.firmware.rangings
        while board.firmware.rangings < rangings + 13:
            time.sleep(0.05)
        assert not driver.read()
        assert sum(count for cause, count in driver.problems.counts.items() if "too long" in cause) >= 10
        read_until(driver, epochs)


def test_reports_that_piled_up_briefly_are_spread_over_the_wait(monkeypatch):
    clock_ns = iter((1_000_000_000, 1_300_000_000)).__next__
    with plain_radio(monkeypatch, clock_ns, protocol="listen") as (driver, send):
        send("".join(f"POS,0,{tag},1.00,2.00,0.50,80,x01\r\n" for tag in ("AAAA", "AAAA", "BBBB", "AAAA")))
        stamps = [(each.tag, each.stamp_ns // 1_000_000) for each in driver.read()]
    assert stamps == [("AAAA", 1100), ("AAAA", 1200), ("BBBB", 1300), ("AAAA", 1300)]


@pytest.mark.parametrize(
    ("line", "tag", "anchor"),
    [
        ('{"Block":1, "results":[{"Addr":"0x00a1","Status":"Ok","D_cm":150}]}', "tag", "00A1"),
        ("AT+RANGE=tid:2,mask:01,seq:9,range:(150,0,0,0,0,0,0,0),ancid:(8,-1,-1,-1,-1,-1,-1,-1)", "T2", "A8"),
        ("mc 01 000005dc 00000000 00000000 00000000 0001 02 00000064 t3:0", "T3", "A0"),
    ],
    ids=["DWM3001CDK", "MaUWB", "TREK1000"],
)
def test_radios_of_other_makes_are_read_with_no_setting_and_stamped_by_the_host(monkeypatch, line, tag, anchor):
    with plain_radio(monkeypatch, lambda: 7) as (driver, send):
        send(f"{line}\r\n")
        assert read_until(driver, epochs) == [(7, tag, (Range(anchor, 1.5),))]
        assert driver.health.level == Level.OK


@pytest.mark.parametrize("protocol", ["shell", "listen"])
def test_a_kit_that_needs_no_asking_is_sent_nothing_once_it_is_heard(protocol):
    radio, received = next(each for each in RADIOS if each.name == "dwm3001cdk"), []
    board = SimpleNamespace(hear=radio.emulation({}).hear, receive=lambda data, _: received.append(data))
    with (
        EmulatedPort(board) as port,
        closing(Driver(DriverOptions(str(port.port)), control=Dwm1001Control(protocol))) as driver,
    ):

        def heard(count, found):
            port.feed(RangeEpoch(0, TAG, (Range("0C0A", 1.0),)))
            time.sleep(0.05)
            return len(found) >= count

        read_until(driver, lambda found: heard(5, found))
        received.clear()
        read_until(driver, lambda found: heard(40, found))
    assert not any(received)
    assert driver.health.message == "dwm3001cdk is reporting"


def test_the_tags_own_period_is_restored_on_closing(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path))
    with ranging_board() as board, ThreadPoolExecutor() as pool:
        driver = Driver(DriverOptions(str(board.port)), control=Dwm1001Control(flash_writes_per_day=2))
        read_until(driver, epochs)
        asking = pool.submit(driver.set_period, 3.0)
        read_until(driver, lambda _: asking.done() and driver.period.on_device)
        assert board.firmware.flash.periods == (30, 30)
        assert driver.close()
        assert board.firmware.flash.periods == (1, 1)


@pytest.mark.parametrize("period_s", [-1.0, math.nan, math.inf])
def test_an_impossible_period_is_refused(period_s):
    with pytest.raises(InputError, match="from 0 to 3600 s"):
        Driver(DriverOptions("unused")).set_period(period_s)


def test_a_port_that_is_in_use_is_not_shared():
    with EmulatedPort(firmware()) as board, closing(SerialPort(str(board.port))):  # noqa: SIM117
        with pytest.raises(PortError, match="is in use: close the terminal"):
            SerialPort(str(board.port))


@pytest.mark.parametrize(
    ("failure", "advice"),
    [
        (serial.SerialException(errno.EACCES, "could not open port"), "usermod -aG dialout"),
        (termios.error(errno.EIO, "Input/output error"), "cannot be opened as a serial port"),
    ],
)
def test_a_failure_to_open_is_explained(monkeypatch, tmp_path, failure, advice):
    def fail(*_, **__):  # file modes would not stop root
        raise failure

    monkeypatch.setattr(serial, "Serial", fail)
    with pytest.raises(PortError, match=advice):
        SerialPort(str(tmp_path / "ttyACM0"))


def test_a_file_is_no_port(tmp_path):
    (tmp_path / "log.txt").write_text("kept")
    with pytest.raises(PortError, match="cannot be opened as a serial port"):
        SerialPort(str(tmp_path / "log.txt"))
    assert (tmp_path / "log.txt").read_text() == "kept"


def test_auto_takes_the_only_port_with_the_boards_usb_id(monkeypatch, tmp_path):
    on_usb = [SimpleNamespace(device=str(tmp_path / "modem"), vid=0x1366, pid=0x1015)]
    monkeypatch.setattr(list_ports, "comports", lambda: on_usb)
    with pytest.raises(PortError, match="no DWM1001 is on USB"):
        SerialPort("auto")
    with EmulatedPort(firmware()) as board:
        on_usb.append(SimpleNamespace(device=str(board.port), vid=0x1366, pid=0x0105))
        with closing(SerialPort("auto")) as port:
            assert port.name == str(board.port)
        on_usb.append(SimpleNamespace(device=str(tmp_path / "second"), vid=0x1366, pid=0x0105))
        with pytest.raises(PortError, match=r"2 boards are on USB.*second"):
            SerialPort("auto")


def test_the_emulator_refuses_impossible_ids_and_replaces_no_file(tmp_path):
    with pytest.raises(InputError, match="'north' cannot be a DWM1001"):
        Firmware({"north": (0, 0, 0)})
    (tmp_path / "notes").write_text("kept")
    with pytest.raises(InputError, match="cannot make the emulated port"):
        EmulatedPort(firmware(), tmp_path / "notes").plug()
    assert (tmp_path / "notes").read_text() == "kept"
