"""Text logs, as people save them. All but the captures are synthetic."""

import os

import pytest

from uwbloc.errors import InputError
from uwbloc.measurements import AnchorReport, PositionFix, Range, RangeEpoch
from uwbloc.measurements.kinds import stream_order
from uwbloc.recordings.text_log import TextLog
from uwbloc.site.model import Body, Radio, Site

LINE = "DIST,1,AN0,00A1,1.00,-2.00,3.00,4.25"
TENTH_NS = 100_000_000
EXPECTED = [
    AnchorReport(TENTH_NS, "00A1", (1.0, -2.0, 3.0)),
    RangeEpoch(TENTH_NS, "tag", (Range("00A1", 4.25),)),
    RangeEpoch(2 * TENTH_NS, "tag", (Range("00A1", 4.25),)),
]


@pytest.fixture
def log(tmp_path):
    def write(content, site=None):
        (tmp_path / "log.txt").write_bytes(content.encode() if isinstance(content, str) else content)
        return TextLog(tmp_path / "log.txt", site)

    return write


def heard(tag):
    return f"POS,0,{tag},1.00,2.00,3.00,50,x01\n"


def tenths(recording):
    return [each.stamp_ns / TENTH_NS for each in recording.measurements() if not isinstance(each, AnchorReport)]


@pytest.mark.parametrize(
    "content",
    [
        f"{LINE}\n{LINE}",
        f"{LINE}\r\n{LINE}\r\n",
        f"{LINE}\r{LINE}\r",
        f"{LINE}\r\r\n\n  {LINE} \t\n",
        f"\ufeff{LINE}\n{LINE}\n",
        f"{LINE}\r\n{LINE}\r\n".encode("utf-16"),
        f"dwm> lec\r\ndwm> {LINE}\r\n\x1b[0m\0{LINE}\r\ndwm> ",
    ],
)
def test_a_log_reads_the_same_however_it_was_saved(log, content):
    recording = log(content)
    assert list(recording.measurements()) == EXPECTED
    assert (recording.problems.total, recording.progress(), list(recording.truth())) == (0, 1.0, [])


def test_damage_is_counted_once_with_its_line_however_often_the_log_is_read(log):
    recording = log(f"{LINE}\n{'9' * 10_000}{LINE}\n{LINE[:-1]}\n{LINE}\n")
    assert list(recording.measurements()) == list(recording.measurements()) == EXPECTED
    assert recording.problems.lines() == [
        "1 x line is over 4096 characters long (first: log.txt line 2)",
        "1 x line is damaged, or in no known format (first: log.txt line 3)",
    ]


def test_the_tag_is_named_by_the_log_or_else_by_the_site(log):
    site = Site(bodies={"robot": Body("robot", {"0B0B": Radio()})})
    recording = log(f"{LINE}\n[000001.000 INF] uwb0: panid=x0001 addr=xDECA00000000591A\n{LINE}\n", site)
    assert [each.tag for each in recording.measurements() if isinstance(each, RangeEpoch)] == ["0B0B", "591A"]


@pytest.mark.parametrize(
    "prefix", ["1767225600.25 ", "1767225600.250000,", "[2026-01-01 00:00:00.250] ", "2026-01-01T00:00:00,25Z\t"]
)
def test_a_loggers_time_is_used(log, prefix):
    assert {each.stamp_ns for each in log(prefix + LINE).measurements()} == {1_767_225_600_250_000_000}


def test_whole_seconds_from_a_logger_are_filled_in(log):
    recording = log("".join(f"{1767225600 + count // 10} {LINE}\n" for count in range(20)))
    stamps_ns = [each.stamp_ns for each in recording.measurements()][1:]
    assert stamps_ns == [1_767_225_600_000_000_000 + count * TENTH_NS for count in range(20)]


def test_lines_that_a_logger_got_at_once_do_not_push_the_later_ones(log):
    recording = log("".join(f"1767225600.{10 + count // 2 * 4} {LINE}\n" for count in range(40)))
    assert [each.stamp_ns for each in recording.measurements()][-2:] == [
        1_767_225_600_860_000_000 + n for n in (0, 1000)
    ]


def test_a_pipe_is_refused_since_it_cannot_be_read_twice(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(InputError, match="must be a plain file"):
        TextLog(tmp_path / "pipe")


def test_a_listeners_tags_share_a_round_in_stream_order(log):
    recording = log((heard("BBBB") + heard("AAAA")) * 2)
    found = list(recording.measurements())
    assert found == sorted(found, key=stream_order)
    assert tenths(recording) == [1, 1, 2, 2]


def test_time_goes_on_through_a_reboot(log):
    rows = (f"[{uptime:010.3f} INF] loc_data: 1\n 0) AAAA[1.00,2.00,3.00,50,x01]\n" for uptime in (50, 50.5, 2, 2.5))
    assert tenths(log("".join(rows))) == [500, 505, 506, 511]


@pytest.mark.parametrize(
    "content",
    [b"", b"time,x\n1,2\n", bytes(range(256)) * 9, b"\xff\xfe\x00", b"hello\n" * 200_000 + LINE.encode()],
    ids=["empty", "csv", "binary", "broken utf-16", "endless preamble"],
)
def test_what_is_no_log_is_refused(log, content):
    with pytest.raises(InputError, match=r"log\.txt: holds no radio's reports"):
        log(content)


def test_a_line_past_the_limit_is_refused(log):
    with pytest.raises(InputError, match="line 1: the line is over"):
        log("9" * 1_000_000)


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(InputError, match=r"gone\.txt: cannot read"):
        TextLog(tmp_path / "gone.txt")


def test_a_real_log_brings_its_anchors(shared):
    found = list(TextLog(shared / "captures/tag_les_floor.txt").measurements())
    anchors_m = {each.anchor: each.position_m for each in found if isinstance(each, AnchorReport)}
    assert anchors_m == {"CD37": (0, 0, 0), "1495": (0, 3.99, 0), "592F": (5, 0, 0), "5B01": (5, 3.99, 0)}
    assert found[5] == PositionFix(TENTH_NS, "tag", (1.9, 1.96, 0.15), 91)
    assert len(found) == 4 + 2 * 70
