"""Real devices' output, posted by their users. Expected values are read off the files, or split out of them naively."""

import re

import pytest

from uwbloc.devices.lines import LineParser
from uwbloc.devices.radios import RADIOS
from uwbloc.devices.radios.dwm1001 import tlv
from uwbloc.devices.radios.dwm1001.accelerometer import Accelerometer
from uwbloc.devices.radios.dwm1001.console import Console
from uwbloc.devices.radios.dwm1001.replies import parse_acceleration_counts, parse_anchors, parse_info
from uwbloc.devices.reports import DamagedError
from uwbloc.errors import Problems

# The number of reports and of dropped lines.
COUNTS = {
    "custom_app_ranges_accel_reboot": (0, 400),
    "firmware_fault": (0, 1),
    "listener_csv_all_nan": (21, 0),
    "listener_csv_binary_start": (399, 1),
    "listener_csv_corrupted": (932, 4),
    "listener_csv_nan_runs": (600, 0),
    "listener_csv_partial_start": (59, 1),
    "listener_les_prompt": (22, 0),
    "other_dwm3001cdk_cli": (1, 0),
    "other_trek1000_anchor": (3, 1),
    "other_trek1000_tag": (6, 0),
    "r1_av_nmg": (0, 0),
    "r1_la": (0, 0),
    "r1_si_tag": (0, 0),
    "r2_aurs_then_si_tag": (0, 0),
    "r2_banner_si": (0, 0),
    "r2_nis_ignored": (0, 0),
    "r2_prompt_and_user_app_line": (0, 1),
    "r2_si_initiator": (0, 0),
    "tag_lec_single_lines": (9, 1),
    "tag_les_floor": (70, 0),
    "tag_les_lep_single_lines": (4, 0),
}


@pytest.fixture
def text(shared):
    return lambda name: (shared / "captures" / f"{name}.txt").read_text("latin-1")


@pytest.fixture
def play(shared):
    def play(name):
        problems = Problems()
        console = Console(LineParser(problems, RADIOS))
        console.receive((shared / "captures" / f"{name}.txt").read_bytes() + b"\r\n", 0.0)
        return console, problems

    return play


def numbers(report):
    """A report's lengths, in the order in which a DWM1001 prints them."""
    anchors_m = dict(report.anchors_m)
    ranges = [value for each in report.ranges for value in (*anchors_m[each.anchor], each.distance_m)]
    return [*ranges, *(report.position_m or ())]


@pytest.mark.parametrize("name", COUNTS)
def test_every_line_is_read_or_counted(play, name):
    console, problems = play(name)
    assert (len(console.reports), problems.total) == COUNTS[name]


@pytest.mark.parametrize(
    ("name", "damaged"),
    [
        ("listener_csv_binary_start", {1}),
        ("listener_csv_corrupted", {126, 423, 578, 936}),
        ("listener_csv_nan_runs", set()),
        ("listener_csv_partial_start", {1}),
        ("listener_les_prompt", {1, *range(2, 46, 2)}),
        ("tag_lec_single_lines", {4}),
        ("tag_les_floor", set()),
        ("tag_les_lep_single_lines", set()),
    ],
)
def test_good_lines_give_their_exact_values(play, text, name, damaged):
    lines = [line for number, line in enumerate(text(name).splitlines(), 1) if number not in damaged]
    for line, report in zip(lines, play(name)[0].reports, strict=True):
        assert numbers(report) == [float(value) for value in re.findall(r"-?\d+\.\d+", line)]
        ids = [report.tag] if report.tag else [each.anchor for each in report.ranges]
        assert ids == re.findall(r"(?<!=)\b[0-9A-F]{4}\b", line)
        if report.position_m:
            assert report.quality == int(re.search(r"(\d+)(,x..)?\]?$", line)[1])


def test_a_listeners_rows_take_the_time_above_them(play):
    assert [report.uptime_ns for report in play("listener_les_prompt")[0].reports[:2]] == [
        45_290_000_000,
        45_400_000_000,
    ]


@pytest.mark.parametrize(
    ("name", "tag", "distances_m"),
    [
        ("other_trek1000_tag", "T0", {"A0": 1.2, "A1": 2.277, "A2": 2.132}),
        ("other_trek1000_anchor", "T0", {"A0": 1.26, "A1": 2.286, "A2": 2.174}),
        ("other_dwm3001cdk_cli", None, {"0001": 1.46, "0002": 2.33, "0003": 3.3, "0004": 2.22}),
    ],
)
def test_other_radios(play, name, tag, distances_m):
    report = play(name)[0].reports[0]
    assert (report.tag, {each.anchor: each.distance_m for each in report.ranges}) == (tag, distances_m)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("r1_si_tag", ("8830", 1, 0xC7D4, "tag", False, (1, 100))),
        ("r2_aurs_then_si_tag", ("0F3A", 2, 0x6D14, "tag", True, (600, 600))),
        ("r2_banner_si", ("1512", 2, 0xBACA, "off", False, (1, 1))),
        ("r2_nis_ignored", ("591A", 2, 0, "tag", False, (1, 100))),
        ("r2_prompt_and_user_app_line", ("55A4", 2, 0x6D14, "tag", True, (600, 600))),
        ("r2_si_initiator", ("8D2A", 2, 0x6D14, "initiator", True, None)),
    ],
)
def test_system_information(text, name, expected):
    info = parse_info(text(name))
    assert (info.id, info.release, info.network, info.role, info.joined, info.periods) == expected


def test_the_list_of_anchors(text):
    assert parse_anchors(text("r1_la")) == {
        "C920": (0.38, 0.84, 2.15),
        "8389": (4.96, 2.5, 1.78),
        "0E0B": (0.64, 8.63, 1.13),
        "4505": (5.14, 9.03, 1.35),
    }


def test_the_banner_and_the_fault_dump_are_recognised(play):
    assert {name for name in COUNTS if play(name)[0].was_binary} == {"r2_banner_si"}
    assert {name for name in COUNTS if play(name)[0].crashed} == {"firmware_fault"}


def test_accelerometer_replies(text):
    readings = filter(None, map(parse_acceleration_counts, text("r1_av_nmg").splitlines()))
    assert list(readings) == [(-256, 1424, 8032), (11264, -7216, -9040)]


def test_the_accelerometer_keeps_to_one_g_when_a_reboot_halves_its_counts(text):
    readings = [tuple(map(int, each)) for each in re.findall(r"ACC=\[(.*?),(.*?),(.*?)\]", text(next(iter(COUNTS))))]
    for boot in (readings[:150], readings[150:]):
        magnitudes = sorted(
            sum(x * x for x in each) ** 0.5 for each in filter(None, map(Accelerometer().convert, boot))
        )
        assert magnitudes[len(magnitudes) // 2] == pytest.approx(9.81, rel=0.05)


def test_binary_refusals(text):
    for line in text("tlv_error_replies.hex").splitlines():
        with pytest.raises(DamagedError, match="error 1"):
            tlv.parse_reply(bytes.fromhex(line), tlv.LOC_GET)
