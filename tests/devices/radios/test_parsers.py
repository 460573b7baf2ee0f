"""The parsers on synthetic input, built from the formats' descriptions: good, damaged, split and endless."""

import contextlib
import itertools
import struct
import tracemalloc

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from support.radios import Bench, firmware
from uwbloc.devices.lines import LineParser
from uwbloc.devices.radios import RADIOS
from uwbloc.devices.radios.dwm1001 import tlv
from uwbloc.devices.radios.dwm1001.console import Console
from uwbloc.devices.radios.dwm1001.emulator import output
from uwbloc.devices.radios.dwm1001.emulator.engine import Round
from uwbloc.devices.reports import DamagedError, Report, Translator
from uwbloc.errors import Problems
from uwbloc.measurements import AnchorReport, Range, RangeEpoch

LEC = "DIST,2,AN0,00A1,1.00,-2.00,3.00,4.25,AN1,1E10,0.00,0.00,2.50,1.75,POS,1.10,2.20,-0.30,44"
LES = "00A1[1.00,-2.00,3.00]=4.25 1E10[0.00,0.00,2.50]=1.75 le_us=3000 est[1.10,2.20,-0.30,44]"
MAUWB = "AT+RANGE=tid:2,mask:05,seq:9,range:(150,0,275,0,0,0,0,0),ancid:(8,-1,2,-1,-1,-1,-1,-1)"
TREK = "mc 05 000003e8 00000000 00000bb8 00000000 0001 02 00000064 a3:0"
DWM3001 = (
    "SESSION_INFO_NTF: {session_handle=1, sequence_number=7, block_index=7, n_measurements=2\r\n"
    ' [mac_address=0x00a1, status="SUCCESS", distance[cm]=125, loc_az=-12.5, RSSI[dBm]=-70.5];\r\n'
    ' [mac_address=0x0002, status="RX_TIMEOUT"]}'
)
JSON = '{"Block":3, "results":[{"Addr":"0x00a1","Status":"Ok","D_cm":125},{"Addr":"0x0002","Status":"Err"}]}'
SAMPLES = (LEC, LES, MAUWB, TREK, DWM3001, JSON, "POS,0,00A1,1.10,2.20,-0.30,44,x01", "POS,1.10,2.20,-0.30,44")
PIECES = (*SAMPLES, "\r\n", "\r\n", "\r", "\n", "dwm> ", "[000001.000 INF] loc_data: 1", "app_error_print():")

metres = st.integers(-99_999, 99_999).map(lambda centimetres: centimetres / 100)
points = st.tuples(metres, metres, metres)
rows = st.tuples(st.integers(0, 0xFFFF).map("{:04X}".format), points, metres)
rounds = st.builds(
    Round, st.lists(rows, min_size=1, max_size=4, unique_by=lambda row: row[0]), st.none() | points, st.integers(1, 100)
)
streams = st.lists(st.sampled_from(PIECES).map(str.encode) | st.binary(max_size=8), max_size=20).map(b"".join)


def read(*pieces):
    problems = Problems()
    console = Console(LineParser(problems, RADIOS))
    for piece in (*pieces, b"\r\n"):
        console.receive(piece.encode() if isinstance(piece, str) else piece, 0.0)
    return console.reports, problems.counts


def as_round(report):
    anchors_m = dict(report.anchors_m)
    return [(each.anchor, anchors_m[each.anchor], each.distance_m) for each in report.ranges], report.position_m


@given(rounds, st.sampled_from(["lec", "les"]))
def test_any_round_is_read_as_it_was_printed(ranging, stream):
    [report], counts = read(output.tag_line(stream, ranging))
    assert as_round(report) == ranging[:2]
    assert not counts


@given(rounds, st.binary(max_size=4).filter(lambda noise: b"\x40" not in noise))
def test_a_binary_reply_is_read_whole_or_not_yet(ranging, noise):
    reply = noise + b"\x40\x01\x00" + output.location_frames(ranging)
    assert all(tlv.parse_reply(reply[:length], tlv.LOC_GET) is None for length in range(len(reply)))
    assert as_round(tlv.parse_location(tlv.parse_reply(reply, tlv.LOC_GET))) == ranging[:2]


@pytest.mark.parametrize("frames", ["5A 01 03", "5A 02 03 01"], ids=["R1", "R2"])
def test_a_status_is_read_by_its_length_byte(frames):
    assert tlv.parse_status(tlv.parse_reply(bytes.fromhex(f"40 01 00 {frames}"), tlv.STATUS_GET)) == (True, True)


def test_a_stored_position_with_no_ranges_is_no_fix():
    reply = b"\x40\x01\x00\x41\x0d" + struct.pack("<iiiB", 1, 2, 3, 0) + b"\x48\x01\x00"
    assert tlv.parse_location(tlv.parse_reply(reply, tlv.LOC_GET)) == Report("tlv")


@pytest.mark.parametrize("ranging", [Round([("00A1", (0, 0, 0), 1.0)] * 2), Round([], (1, 2, 3), 101)])
def test_an_impossible_binary_reply_is_refused(ranging):
    with pytest.raises(DamagedError):
        tlv.parse_location(tlv.parse_reply(b"\x40\x01\x00" + output.location_frames(ranging), tlv.LOC_GET))


@given(st.binary(max_size=60), st.binary(max_size=60))
def test_any_binary_reply_is_read_or_refused(first, second):
    reply = b"\x40\x01\x00" + output.frame(0x41, first) + output.frame(0x49, second)
    with contextlib.suppress(DamagedError):
        assert len(tlv.parse_location(tlv.parse_reply(reply, tlv.LOC_GET)).ranges) == second[0]


@given(streams, st.lists(st.integers(0, 1500), max_size=30))
def test_any_split_of_the_bytes_reads_the_same(stream, cuts):
    edges = [0, *sorted(cuts), len(stream) + 1500]
    assert read(*(stream[start:end] for start, end in itertools.pairwise(edges))) == read(stream)


@settings(max_examples=25)
@given(st.binary(max_size=300), st.integers(0, 150), st.sampled_from(["shell", "tlv"]))
def test_ranging_survives_a_burst_of_any_bytes_at_any_moment(noise, hundredths, protocol):
    bench = Bench(firmware(), protocol)
    bench.run(hundredths / 100)
    bench.incoming += noise
    bench.run(2.5)
    assert bench.run(0.3)


@pytest.mark.parametrize("line", [LEC, LES, TREK, SAMPLES[-2]])
def test_no_run_of_up_to_three_lost_bytes_changes_a_length_below_ten_metres(line):
    [whole], _ = read(line)
    for start in range(len(line)):
        for length in (1, 2, 3):
            lost = line[start : start + length]
            for report in read(line[:start] + line[start + length :])[0] if lost != "-" else ():
                assert set(report.ranges) <= set(whole.ranges)
                assert set(report.anchors_m) <= set(whole.anchors_m)
                assert report.position_m in (None, whole.position_m)


@pytest.mark.parametrize(
    ("lines", "tag", "ranges"),
    [
        (MAUWB, "T2", [Range("A8", 1.5), Range("A2", 2.75)]),
        (
            "AT+RANGE=tid:0,mask:80,seq:1,range:(0,0,0,0,0,0,0,99),rssi:(0.00,0.00,0.00,0.00,0.00,0.00,0.00,-77.50)",
            "T0",
            [Range("A7", 0.99, rx_power_dbm=-77.5)],
        ),
        (TREK, "T3", [Range("A0", 1.0), Range("A2", 3.0)]),
        (DWM3001, None, [Range("00A1", 1.25, rx_power_dbm=-70.5)]),
        (DWM3001.replace("\r\n", ""), None, [Range("00A1", 1.25, rx_power_dbm=-70.5)]),
        (JSON, None, [Range("00A1", 1.25)]),
        ("DIST,2,AN0,00A1,nan,nan,nan,4.25,AN1,1E10,0.00,0.00,2.50,nan,POS,nan,nan,nan,0", None, [Range("00A1", 4.25)]),
    ],
)
def test_formats(lines, tag, ranges):
    [report], counts = read(lines)
    assert (report.tag, list(report.ranges), report.position_m, counts) == (tag, ranges, None, {})


@pytest.mark.parametrize(
    "lines",
    [
        LEC.replace("DIST,2", "DIST,3"),
        LEC.replace("1E10", "00A1"),
        LEC[:30] + LEC,
        LES[:20] + LES,
        MAUWB.replace("mask:05", "mask:07"),
        MAUWB.replace("150,0,", "150,"),
        DWM3001.replace("n_measurements=2", "n_measurements=3"),
        DWM3001.replace("distance[cm]=125, ", ""),
        JSON.replace(',"D_cm":125', ""),
        JSON.replace('"0x0002","Status":"Err"', '"0x00a1","Status":"Ok","D_cm":300'),
    ],
)
def test_damaged_lines_are_dropped_and_counted(lines):
    reports, counts = read(lines)
    assert not reports
    assert counts


def test_a_round_that_two_streams_print_counts_once():
    assert [report.style for report in read(f"{LEC}\r\n{LES}\r\n{SAMPLES[-1]}\r\n" * 2)[0]] == ["lec", "lec"]


def test_a_line_without_end_takes_no_memory_and_spoils_nothing_after_it():
    tracemalloc.start()
    reports, counts = read(*[b"9" * 1000] * 100, "\r\n", LEC)
    _, peak_bytes = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert (len(reports), counts) == (1, {"line is over 4096 characters long": 1})
    assert peak_bytes < 50_000


def test_anchors_are_told_when_new_or_moved_but_not_where_they_all_are_at_the_origin():
    problems = Problems()
    translator = Translator(problems)

    def told(line):
        found = translator.measurements(read(line)[0][0], 1, "591A")
        assert RangeEpoch(1, "591A", (Range("00A1", 4.25), Range("1E10", 1.75))) in found
        return [each.anchor for each in found if isinstance(each, AnchorReport)]

    assert told(LEC.replace("1.00,-2.00,3.00", "0.00,0.00,0.00").replace("2.50", "0.00")) == []
    assert "must come from a site file" in problems.lines()[0]
    assert [told(LEC), told(LEC), told(LEC.replace("2.50", "2.60"))] == [["00A1", "1E10"], [], ["1E10"]]


def test_anchors_at_the_origin_are_no_problem_if_the_site_places_them():
    problems, [report] = Problems(), read(LEC.replace("1.00,-2.00,3.00", "0.00,0.00,0.00").replace("2.50", "0.00"))[0]
    Translator(problems, {"00A1", "1E10"}).measurements(report, 1, "591A")
    assert not problems.total
