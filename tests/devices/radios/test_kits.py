"""The kits other than the DWM1001. Lines and frames are written out from the vendors' formats, or are emulated."""

import functools
import itertools
import operator
import struct

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from support.kits import BY_NAME, FORMS, lengths, round_of
from uwbloc.devices.lines import LineParser
from uwbloc.devices.radios import RADIOS, linktrack
from uwbloc.devices.reports import NO_FIX, NO_PEER, Report, Translator
from uwbloc.devices.session import Session
from uwbloc.errors import Problems
from uwbloc.measurements import ImuSample, PositionFix, Range, RangeEpoch

BINARY = [name for name, form in FORMS.items() if BY_NAME[form.kit].frames]
EMPTY = "-1,-1,-1,-1,-1,-1"
PEER = ' [mac_address=0x000{}, status="SUCCESS", distance[cm]=150]'
ROUND = "SESSION_INFO_NTF: {session_handle=1, sequence_number=3, block_index=4, n_measurements=2\n"


def read(kit, *pieces):
    problems = Problems()
    session = Session(LineParser(problems, RADIOS, BY_NAME[kit]))
    return [report for piece in pieces for report in session.step(piece, 0.0)[1]], problems.counts


def frame(size, *fields, check=lambda body: sum(body) % 256):
    """Each field is an offset and its bytes."""
    body = bytearray(size - 1)
    for offset, value in fields:
        body[offset : offset + len(value)] = value
    return bytes([*body, check(body)])


def i24(*values):
    return b"".join(struct.pack("<i", value)[:3] for value in values)


@pytest.mark.parametrize(
    ("kit", "text", "tag", "distances_m", "counter"),
    [
        ("arduino-dw1000", "from: 84\t Range: 2.50 m\t RX power: -71.25 dBm", None, {"84": 2.5}, None),
        ("arduino-dw1000", "from: 17A1,\t Range: -0.10m\t RX power: -inf dBm", None, {"17A1": -0.1}, None),
        ("arduino-dw1000", "Device added: 81\n81, 3.07", None, {"81": 3.07}, None),
        ("arduino-dw1000", '{"links":[{"A":"81","R":"0.0"},{"A":"82","R":"4.5"}]}', None, {"82": 4.5}, None),
        ("arduino-dw3000", "Range RX\nDIST: 12.34 m", None, {"A0": 12.34}, None),
        (
            "arduino-dw3000",
            f"T7,mask:2,seq:-1,fail:0,range:(0,310,0,0,0,0,0,0),ancid:(-1,1,{EMPTY})",
            "T7",
            {"A1": 3.1},
            255,
        ),
        ("mauwb", '{"id":12,"range":[0,99,0,0,0,0,0,250]}', "T12", {"A1": 0.99, "A7": 2.5}, None),
        ("mauwb", f"AT+RANGE=tid:1,mask:03,seq:8,range:(0,70,0,0,0,0,0,0),ancid:(4,9,{EMPTY})", "T1", {"A9": 0.7}, 8),
        ("haorutech", "mc 05 000003e8 00000001 000007d0 ffffffff 0102 1f 0 t2:0", "T2", {"A0": 1, "A2": 2}, 31),
        ("haorutech", f"mc 00{' ffffffff' * 7} 00000bb8 0102 02 00000064 a01:0 1f40", "T1", {"A7": 3}, 2),
        ("haorutech", "$KT0,1.00,null,null,null,LO=[no solution]\n$RANGE_ERROR,ID=0,rb=1,rangetime=9", None, {}, None),
        ("loco", "SYSTEM\t: Node started ...\ndistance 7:   812mm", None, {"7": 0.812}, None),
        ("ryuw122", "+OK\n+ANCHOR_RCV=NORTH001,3,a,b,040 cm,-70", None, {"NORTH001": 0.4}, None),
        ("ryuw122", "+READY\n+OK\n+OK", None, {}, None),
        ("dwm3001cdk", f"{ROUND}{PEER.format(1)}\n{PEER.format(2)}\n}}", None, {"0001": 1.5, "0002": 1.5}, 4),
        (
            "dwm3001cdk",
            '{"Block":9, "results":[{"Addr":"0x0001","Status":"Ok","D_cm":5}],"RSSI_dBm":"-60.5","NLOS_%":0}',
            None,
            {"0001": 0.05},
            9,
        ),
    ],
)
def test_lines(kit, text, tag, distances_m, counter):
    [report], counts = read(kit, f"{text}\r\n".encode())
    assert (report.tag, lengths(report.ranges), report.counter, counts) == (tag, distances_m, counter, {})


def test_a_linktrack_tag_gives_its_ranges_fix_clock_and_imu():
    fields = [(0, b"\x55\x01\x03\x02"), (4, i24(1000, -2000, 500)), (22, i24(3125, 0, 5000, 70_000))]
    fields += [(46, struct.pack("<6f", 0, 0, 0.25, 0.5, 0, 9.75)), (108, struct.pack("<II", 1234, 99))]
    [report], _ = read("linktrack", frame(128, *fields))
    assert report.uptime_ns == 1_234_000_000
    assert Translator(Problems(), bodies={"T3": "cart"}).measurements(report, 5, "tag") == [
        ImuSample(5, "cart", (0.5, 0, 9.75), (0, 0, 0.25)),
        RangeEpoch(5, "T3", (Range("A0", 3.125), Range("A2", 5.0), Range("A3", 70.0))),
        PositionFix(5, "T3", (1, -2, 0.5)),
    ]
    assert len(Translator(Problems(), bodies={"T4": "cart"}).measurements(report, 5, "tag")) == 2
    [unsure], _ = read("linktrack", frame(128, *fields, (117, b"\xff\xff\xff")))
    assert unsure.position_m is None


@pytest.mark.parametrize(("kind", "clock", "count", "size"), [(4, 102, 118, 133), (5, 6, 20, 29)])
@pytest.mark.parametrize(("role", "peer_role", "ids"), [(2, 1, "T6 A9"), (1, 2, "T9 A6"), (0, 0, "N6 N9")])
def test_a_linktrack_node_gives_its_peers_whichever_end_is_on_the_cable(kind, clock, count, size, role, peer_role, ids):
    peer = bytes([1, peer_role, 9, *i24(2500), 170, 160])
    [report], _ = read("linktrack", frame(size, (0, [0x55, kind, size, 0, role, 6]), (clock, [7]), (count, peer)))
    tag, anchor = ids.split()
    assert report == Report("linktrack", tag, (Range(anchor, 2.5, None, -80, -85),), uptime_ns=7_000_000)


def test_a_linktrack_anchor_gives_every_tag_in_centimetres():
    blocks = [bytes([tag, 2, *i24(0, 0, 0)]) + struct.pack("<8H", 0, 100 + tag, *[0] * 6) for tag in (0, 5)]
    fields = (0, b"\x55\x00" + b"\xff" * 810), (2, blocks[0]), (56, blocks[1]), (879, [9])
    reports, _ = read("linktrack", frame(896, *fields, check=lambda _: 0xEE))
    assert [(each.tag, each.ranges, each.uptime_ns) for each in reports] == [
        ("T0", (Range("A1", 1.0),), 9_000_000),
        ("T5", (Range("A1", 1.05),), 9_000_000),
    ]


def test_a_bu03_gives_its_raw_ranges_though_a_frame_holds_line_ends():
    fields = (0, b"CmdM:4\x5b"), (7, struct.pack("<IHHBB3i", 50, 4, 0, 10, 5, 0x0A0D, 7, 900)), (50, [1, 1])
    usb = frame(99, *fields, check=lambda body: functools.reduce(operator.xor, body[6:])) + b"\r\n"
    uart = frame(36, (0, b"\xaa\x25\x01"), (7, struct.pack("<I", 1500))) + b"\x55"
    reports, counts = read("bu03", usb + uart)
    assert [(each.tag, lengths(each.ranges), each.uptime_ns) for each in reports] == [
        ("T4", {"A0": 2.573, "A2": 0.9}, 50_000_000),
        (None, {"A1": 1.5}, None),
    ]
    assert not counts


@pytest.mark.parametrize("name", FORMS)
def test_a_stream_reads_the_same_wherever_it_is_split_and_a_damaged_round_is_counted(name):
    form = FORMS[name]
    damaged = form.rounds([1])
    stream = form.rounds([0]) + damaged[:9] + b"#" + damaged[9:] + form.rounds([2])
    reports, counts = whole = read(form.kit, stream)
    assert {each[:2] for report in reports for each in report.ranges} == {e[:2] for e in round_of(form.kit).ranges}
    assert 6 <= sum(len(report.ranges) for report in reports) < 9
    assert counts
    assert read(form.kit, *(bytes([byte]) for byte in stream)) == whole
    for cut in range(0, len(stream), len(stream) // 30):
        assert read(form.kit, stream[:cut], stream[cut:]) == whole


@pytest.mark.parametrize("name", [name for name in BINARY if name != "linktrack-all-tags"])
def test_no_changed_or_lost_byte_gets_past_a_checksum_or_costs_another_frame(name):
    form = FORMS[name]
    before, middle, after = form.rounds([0]), form.rounds([1]), form.rounds([2, 3])
    expected, _ = read(form.kit, before + after)
    for at, byte in enumerate(middle):
        for spoilt in (bytes([byte ^ 0x10]), b""):
            reports, counts = read(form.kit, before + middle[:at] + spoilt + middle[at + 1 :] + after)
            assert (reports, sum(counts.values())) == (expected, 1)


def test_a_false_start_does_not_hold_up_the_frames_behind_it():
    good = FORMS["linktrack-short-node"].rounds(range(3))
    for start in (b"\x55\x00", b"\x55\x05\xff\x0f", b"\x55\x02\xff\xff"):
        assert len(read("linktrack", start + good)[0]) == 3


@settings(max_examples=50)
@given(st.sampled_from(BINARY), st.lists(st.binary(max_size=6) | st.just(b"\x55\x01"), max_size=6), st.data())
def test_frames_among_noise_read_the_same_in_any_pieces(name, noise, data):
    form = FORMS[name]
    stream = b"".join(each + form.rounds([number]) for number, each in enumerate(noise))
    edges = [0, *sorted(data.draw(st.lists(st.integers(0, len(stream)), max_size=8))), len(stream)]
    assert read(form.kit, *(stream[a:b] for a, b in itertools.pairwise(edges))) == read(form.kit, stream)


def test_a_linktracks_user_data_is_no_damage():
    assert read("linktrack", frame(12, (0, b"\x55\x02\x0c\x00\x02")) + linktrack.tag_frame(round_of("bu03")))[1] == {}


def test_a_dwm3001_round_that_lost_its_end_is_counted_and_the_next_is_read():
    text = f"{ROUND}{PEER.format(1)};\n{ROUND}{PEER.format(1)};\n{PEER.format(2)}}}\n"
    reports, counts = read("dwm3001cdk", text.encode())
    assert ([len(each.ranges) for each in reports], sum(counts.values())) == ([2], 1)


def test_a_loco_line_that_lost_a_digit_is_dropped():
    assert read("loco", b"distance 1:  685mm\r\n") == ([], {"Loco line is damaged": 1})


def test_the_end_of_another_kits_line_is_not_taken_for_a_sketchs():
    parser = LineParser(Problems(), RADIOS)
    assert not parser.parse("50,1.75")
    assert parser.parse("POS,1.10,2.20,-0.30,44")
    assert not any(parser.parse("50,1.75") for _ in range(5))


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("POS,0,00A1,0.00,0.00,-0.00,50,x01", NO_FIX),
        ("POS,0,00A1,nan,nan,nan,0,x01", NO_FIX),
        ('{"links":[]}', NO_PEER),
    ],
)
def test_a_report_with_nothing_usable_gives_nothing_and_is_counted(line, cause):
    problems = Problems()
    assert not Translator(problems).measurements(LineParser(problems, RADIOS).parse(line), 1, "tag")
    assert problems.counts == {cause: 1}


def test_an_address_without_its_leading_zeros_finds_the_sites_anchor():
    report = Report("from", None, (Range("84", 1.0), Range("85", 2.0)))
    [epoch] = Translator(Problems(), {"0084", "85"}).measurements(report, 1, "tag")
    assert lengths(epoch.ranges) == {"0084": 1.0, "85": 2.0}
