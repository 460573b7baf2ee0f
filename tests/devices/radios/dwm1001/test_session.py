"""The protocol core against the emulated firmware, on a simulated clock."""

import math
import random

import pytest

from support.radios import ANCHORS_M, TAG, Bench, firmware
from uwbloc.devices.health import Level

SHELL = b"\r\r"
STATES = {
    "just booted": b"",
    "one CR into the handshake": b"\r",
    "at the prompt": SHELL,
    "half a command typed": SHELL + b"le",
    "lec running": SHELL + b"lec\r",
    "les running": SHELL + b"les\r",
    "lep running": SHELL + b"lep\r",
    "lec and les running": SHELL + b"lec\rles\r",
    "lec switched off again": SHELL + b"lec\rlec\r",
    "binary mode with lec remembered": SHELL + b"lec\rquit\r",
}


@pytest.mark.parametrize("protocol", ["shell", "tlv"])
@pytest.mark.parametrize("release", [1, 2])
@pytest.mark.parametrize("state", STATES)
def test_ranges_come_from_any_state(state, release, protocol):
    bench = Bench(firmware(release, STATES[state]), protocol)
    bench.run(2.55)
    reports = bench.run(0.5)
    assert [len(report.ranges) for report in reports] == [4] * 5
    assert dict(reports[-1].anchors_m) == ANCHORS_M
    assert (bench.session.info.id, bench.session.info.release) == (TAG, release)
    assert bench.session.health.level == Level.OK
    assert bench.board.flash.writes == 0


def test_binary_mode_gives_millimetres_even_where_they_look_like_line_ends():
    bench = Bench(firmware(), "tlv")
    last = bench.run(2.05)[-1]
    tag_m = (2 + math.sin(0.2), 1.5, 0.5)
    assert {each.anchor: each.distance_m for each in last.ranges} == {
        name: round(math.dist(anchor_m, tag_m), 3) for name, anchor_m in ANCHORS_M.items()
    }
    assert {"0C0A", "0D0D"} <= set(ANCHORS_M)


def test_the_stream_of_a_resting_tag_is_left_on_and_its_rate_is_warned_of():
    board = firmware(typed=STATES["lec running"], periods=(1, 100))
    board.resting = True
    bench = Bench(board)
    assert len(bench.run(31)) == 3
    assert b"lec" not in bench.sent
    assert bench.session.health.level == Level.WARN
    assert "every 10 s at rest: run 'uwbloc device set --period 0.1'" in bench.session.health.message


def test_a_resting_tag_with_no_stream_is_switched_on_once():
    board = firmware(typed=SHELL, periods=(1, 100))
    board.resting = True
    bench = Bench(board)
    assert len(bench.run(41)) == 3
    assert bench.sent.count(b"lec") == 1


@pytest.mark.parametrize("heard_first", [True, False])
def test_the_stream_of_a_tag_out_of_reach_is_left_on(heard_first):
    bench = Bench(firmware(typed=STATES["lec running"]))
    bench.run(1.0 * heard_first)
    bench.board.joined = False
    bench.run(30)
    assert "hears no anchors" in bench.session.health.message
    bench.board.joined = True
    assert len(bench.run(1)) >= 9
    assert b"lec" not in bench.sent


@pytest.mark.parametrize("options", [{}, {"protocol": "tlv"}, {"accelerometer_hz": 10}])
@pytest.mark.parametrize("reboot_s", [0.38, 0.45, 0.8, 0.82, 2.0, 2.03])
def test_ranges_are_back_within_three_seconds_of_a_reboot(reboot_s, options):
    bench = Bench(firmware(), **options)
    bench.run(reboot_s)
    bench.board.reboot()
    bench.run(2.9)
    assert bench.run(0.1)


@pytest.mark.parametrize("protocol", ["shell", "tlv"])
@pytest.mark.parametrize("boot_s", [0.9, 1.2, 1.5, 1.8, 2.1, 2.4, 2.7])
def test_ranges_are_back_within_five_seconds_of_a_reboot_that_takes_time(boot_s, protocol):
    bench = Bench(firmware(), protocol, wire=lambda data: b"" if 2 < bench.now_s < 2 + boot_s else data)
    bench.run(2)
    bench.board.reboot()
    assert not bench.run(boot_s)
    assert bench.run(5 - boot_s)


def test_a_sleeping_tag_is_woken_by_the_byte_that_it_loses():
    bench = Bench(firmware(), wire=lambda data: data if bench.sent else b"")
    assert bench.run(2)


@pytest.mark.parametrize("ticks", [1, 5, 10, 14])
def test_a_tag_that_reports_on_time_is_not_interrupted(ticks):
    bench = Bench(firmware(periods=(ticks, ticks)))
    bench.run(4)
    bench.sent = b""
    assert bench.run(6)
    assert bench.sent == b""


@pytest.mark.parametrize("protocol", ["shell", "tlv"])
def test_a_firmware_fault_asks_for_the_reset_button(protocol):
    bench = Bench(firmware(), protocol)
    bench.run(2)
    bench.incoming += bench.board.crash()
    bench.run(1)
    assert bench.session.health.level == Level.ERROR
    assert "reset button" in bench.session.health.message
    assert not bench.session.is_deaf
    bench.run(15)
    assert bench.session.is_deaf
    bench.board.reboot()
    assert bench.run(4)
    assert bench.session.health.level == Level.OK


@pytest.mark.parametrize("seed", range(8))
def test_a_wire_that_loses_bytes_costs_only_the_lines_that_it_spoils(seed):
    chance = random.Random(seed)
    bench = Bench(firmware(), wire=lambda data: bytes(byte for byte in data if chance.random() > 0.002))
    bench.run(5)
    reports = bench.run(5)
    assert len(reports) >= 25
    assert bench.problems.total > 0
    assert all(ANCHORS_M.keys() == {each.anchor for each in report.ranges} for report in reports)
    assert bench.board.flash.writes == 0


@pytest.mark.parametrize("typed", [b"", SHELL, STATES["les running"], STATES["lep running"]])
def test_a_listener_gives_the_positions_of_many_tags(typed):
    tags = ("AAAA", "0B8A", "1E10")
    bench = Bench(firmware(typed=typed, mode="nmp"), tags=tags)
    bench.board.joined = False
    bench.run(0.5)
    bench.board.joined = True
    bench.run(14 if typed == SHELL else 1)
    reports = bench.run(0.2)
    assert tuple(report.tag for report in reports) == tags * 2
    assert reports[0].position_m[1:] == (1.5, 0.5)
    assert "only a tag on a cable gives ranges" in bench.session.health.message


def test_a_listener_that_boots_long_before_its_tags_keeps_its_stream():
    bench = Bench(firmware(mode="nmp"))
    bench.board.joined = False
    bench.run(40)
    assert "hears no tag" in bench.session.health.message
    assert bench.sent.count(b"lec") == 1


@pytest.mark.parametrize("state", ["just booted", "at the prompt", "lec running", "binary mode with lec remembered"])
@pytest.mark.parametrize("absence_s", [5, 20])
def test_a_listener_that_has_long_been_on_gives_its_tags_soon_after_they_come(state, absence_s):
    bench = Bench(firmware(typed=STATES[state], mode="nmp"), start_s=3600)
    bench.board.joined = False
    bench.run(absence_s)
    bench.board.joined = True
    assert bench.run(15)


def test_a_stream_that_was_wrongly_taken_for_off_is_put_right():
    board = firmware(typed=STATES["binary mode with lec remembered"], periods=(1, 100))
    board.resting = True
    bench = Bench(board)
    bench.run(12)
    assert len(bench.run(20)) == 2


def test_a_tag_that_cannot_be_spoken_to_is_still_read():
    bench = Bench(firmware(typed=STATES["lec running"]))
    bench.board.receive = lambda *_: b""
    bench.run(6)
    assert len(bench.run(1)) == 10


@pytest.mark.parametrize(
    ("mode", "protocol", "advice"),
    [
        ("nma", "shell", "plug in a tag for ranges"),
        ("nmi", "shell", "plug in a tag for ranges"),
        ("nmo", "shell", "uwbloc device set --role tag"),
        ("nmp", "tlv", "use the shell protocol"),
    ],
)
def test_a_role_that_gives_nothing_is_explained(mode, protocol, advice):
    bench = Bench(firmware(mode=mode), protocol)
    assert not bench.run(3)
    assert bench.session.health.level == Level.ERROR
    assert advice in bench.session.health.message


def test_a_port_where_nothing_answers_is_said_to_be_so():
    bench = Bench(firmware(), wire=lambda _: b"")
    bench.run(6)
    assert "no answer" in bench.session.health.message


@pytest.mark.parametrize("counts_per_g", [16_000, 8_000])
def test_the_accelerometer_reads_gravity_on_either_scale_between_ranges(counts_per_g):
    bench = Bench(firmware(), accelerometer_hz=10)
    bench.board.acceleration_counts = (0, counts_per_g * 6 // 10, counts_per_g * -8 // 10)
    bench.run(2)
    bench.accelerations.clear()
    assert len(bench.run(2)) == 20
    assert bench.accelerations == [pytest.approx((0, 0.6 * 9.81, -0.8 * 9.81))] * 20
    assert bench.problems.total == 0
