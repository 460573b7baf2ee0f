"""Logs of every kit, and where their times come from. All but the last test's are emulated or written out here."""

import csv

import pytest
from click.testing import CliRunner

from support.kits import BY_NAME, FORMS, lengths, round_of
from support.radios import epochs
from uwbloc.cli import main
from uwbloc.errors import InputError
from uwbloc.recordings.opening import open_recording
from uwbloc.recordings.text_log import TextLog
from uwbloc.site.model import Kit, Site

LEC = "DIST,1,AN0,00A1,1.00,-2.00,3.00,4.25"
COUNTED = ["arduino-dw3000", "dwm3001cdk", "haorutech-ula1", "mauwb"]
CLOCKED = ["bu03", "haorutech", "trek1000", *(name for name in FORMS if name.startswith("linktrack"))]
TEXT = [name for name, form in FORMS.items() if not BY_NAME[form.kit].frames]


class Reading:
    def __init__(self, log):
        self.epochs = epochs(log.measurements())
        self.times_s = [round((each.stamp_ns - self.epochs[0].stamp_ns) / 1e9, 4) for each in self.epochs]
        self.notes, self.skipped = " ".join(sorted(log.problems.notes)), log.problems.total


@pytest.fixture
def read(tmp_path):
    def read(content, **kit):
        (tmp_path / "log").write_bytes(content.encode() if isinstance(content, str) else content)
        return Reading(TextLog(tmp_path / "log", Site(radio=Kit(**kit))))

    return read


@pytest.mark.parametrize("name", FORMS)
def test_each_form_gives_whole_rounds_and_says_if_their_period_is_assumed(read, name):
    form = FORMS[name]
    log, usual_s = read(form.rounds(range(5))), BY_NAME[form.kit].pace.usual_s
    assert [lengths(each.ranges) for each in log.epochs] == [lengths(round_of(form.kit).ranges)] * 5
    assert (log.times_s, log.skipped) == (pytest.approx([usual_s * number for number in range(5)]), 0)
    assert (f"a period of {usual_s:g} s is assumed" in log.notes) == (name not in CLOCKED)
    slow = read(form.rounds(range(5)), period_s=0.64, name=form.kit)
    assert slow.times_s[-1] == (0.4 if name in CLOCKED else 2.56)
    assert "assumed" not in slow.notes


@pytest.mark.parametrize("name", COUNTED + CLOCKED)
def test_a_dropout_stays_open_even_where_the_counter_wraps(read, name):
    form, numbers = FORMS[name], [230, 231, 232, 262, 263]
    usual_s = BY_NAME[form.kit].pace.usual_s
    assert read(form.rounds(numbers)).times_s == pytest.approx([usual_s * (each - 230) for each in numbers])


@pytest.mark.parametrize("name", ["mauwb", "trek1000"])
def test_one_damaged_count_or_time_opens_no_gap(read, name):
    log = read(FORMS[name].rounds([100, 101, 190, 103, 104]))
    assert (log.times_s, log.skipped) == ([0, 0.1, 0.3, 0.4], 1)


def test_a_counter_that_starts_again_is_no_long_gap_and_is_noted(read):
    log = read(FORMS["dwm3001cdk"].rounds([50, 51, 0, 1]))
    assert log.times_s == [0, 0.2, 0.4, 0.6]
    assert "starts again" in log.notes


def test_a_counter_that_stands_still_is_none(read):
    log = read(FORMS["mauwb"].rounds([7] * 3))
    assert log.times_s == [0, 0.1, 0.2]
    assert "a dropout is closed up" in log.notes


def test_each_tag_has_its_own_counter(read):
    rounds = [("T1", 5), ("T2", 90), ("T1", 6), ("T1", 7), ("T2", 92)]
    log = read(b"".join(FORMS["mauwb"].send(round_of("mauwb", number, tag)) for tag, number in rounds))
    assert log.times_s == [0, 0, 0.1, 0.2, 0.2]


@pytest.mark.parametrize(
    ("heading", "name", "period_s"),
    [
        (
            "FiRa Session Parameters: {\nRANGING_DURATION [ms]: 50,\nDST_MAC_ADDRESS[0]: 0x0001\n}\nok",
            "dwm3001cdk",
            0.05,
        ),
        ("AT+SETCAP=64,10,1\nOK", "mauwb", 0.64),
        ("[000056.180 INF] cfg: le=1 upd_rate_norm=5 upd_rate_stat=5 label=DW591A", None, 0.5),
        ("dwm> aurs 20 20\naurs: ok", None, 2),
    ],
)
def test_a_period_that_the_log_states_is_used_unless_the_user_gives_another(read, heading, name, period_s):
    content = f"{heading}\n".encode() + (FORMS[name].rounds(range(2)) if name else f"{LEC}\n{LEC}".encode())
    log = read(content)
    assert (log.times_s, log.skipped) == ([0, period_s], 0)
    assert "as it states" in log.notes
    assert read(content, period_s=3).times_s == [0, 3]


@pytest.mark.parametrize(
    "form",
    [
        "[10:00:0{s}.{ms}] ",  # tio and picocom
        "10:00:0{s}.{ms} -> ",  # the Arduino IDE
        "10:00:0{s}.{ms} > ",  # PlatformIO
        "10:00:0{s}:{ms} -> ",  # Visual Studio Code
        "9:00:0{s},{ms} PM\t",
        "[Wed May 01 10:00:0{s}.{ms} 2024] ",  # Tera Term
        "[0 00:00:0{s}.{ms}] ",
        "May  1 10:00:0{s}.{ms}000 ",  # ts
        "May 01 10:00:0{s}.{ms}000 robot cat[812]: ",
        "2024-05-01 10:00:0{s},{ms} - INFO - ",
        "2024-05-01 10:00:0{s},{ms} INFO ",
        "2024/05/01 10:00:0{s}.{ms};",
        "01.05.2024 10:00:0{s}.{ms}: ",
        "2024-05-01T10:00:0{s}.{ms}+02:00 ",
        "[2024-05-01 10:00:0{s}.{ms}]\r\n",
        "[10:00:0{s}.{ms}]\u6536\u2190\u25c6",
        "[INFO] [171455760{s}.{ms}000000] [uwb_node]: ",
        "171455760{s}{ms},",
        "171455760{s}{ms}000 ",
        "171455760{s}{ms}000000: ",
        "[   1{s}.{ms}000] ",
        "[{s}.{ms}000 0.000120] ",  # grabserial
        "{s}.{ms} ",
        "1{s}{ms}\t",  # millis()
        "1{s}{ms}000 ",
    ],
)
@pytest.mark.parametrize("line", [LEC, "from: 81\t Range: 2.50 m", "1E10[0.00,0.00,2.50]=1.75"])
def test_stamps_in_their_usual_forms(read, form, line):
    times_ms = [0, 250, 500, 2750, 3000]
    log = read("".join(f"{form.format(s=each // 1000, ms=f'{each % 1000:03}')}{line}\r\n" for each in times_ms))
    assert (log.times_s, log.skipped) == ([each / 1000 for each in times_ms], 0)
    assert "assumed" not in log.notes


def test_a_zone_is_honoured_and_a_time_of_day_goes_on_through_midnight(read):
    assert read(f"2026-01-01T01:30:00.5+01:30 {LEC}").epochs[0].stamp_ns == 1_767_225_600_500_000_000
    assert read(f"[23:59:59.5] {LEC}\n[00:00:02.5] {LEC}").times_s == [0, 3]


def test_whole_seconds_are_filled_in_at_the_rate_that_they_show(read):
    log = read("".join(f"May 01 10:00:0{number // 4} {LEC}\n" for number in range(16)))
    assert log.times_s == [number / 4 for number in range(16)]


def test_a_number_that_is_left_of_a_damaged_line_is_no_stamp(read):
    les = "1E10[0.00,0.00,2.50]=1.75\n"
    log = read(f"{les}4.25 {les}{les}")
    assert (log.times_s, log.skipped) == ([0, 0.1], 1)


def test_line_numbers_are_no_times(read):
    log = read("".join(f"{number:6}\t{LEC}\n" for number in range(1, 4)))
    assert log.times_s == [0, 0.1, 0.2]
    assert "is assumed" in log.notes


def test_milliseconds_that_a_pattern_calls_seconds_are_refused(read):
    with pytest.raises(InputError, match="100 s apart: is that in milli"):
        read("".join(f"{100 * number},1.5\n" for number in range(9)), pattern="{time_s},{range_m:A}")


@pytest.mark.parametrize("pattern", ["{range_m:A} {range_m:B} {_}", "{x_m} {y_m} {z_m}"])
def test_millimetres_that_a_pattern_calls_metres_are_refused(read, pattern):
    with pytest.raises(InputError, match="to be in millimetres"):
        read("".join(f"{6000 + 100 * number} 3000 1000\n" for number in range(9)), pattern=pattern)


def test_a_patterns_own_time_is_not_taken_for_a_stamp_and_a_stamp_may_come_before_a_pattern(read):
    assert read("0,A,1.5\n0,B,2.5\n20,A,1.5\n", pattern="{time_ms},{anchor},{range_m}").times_s == [0, 0.02]
    assert read("10:00:00.0 -> A,1.5\n10:00:00.7 -> A,1.5\n", pattern="{anchor},{range_m}").times_s == [0, 0.7]


@pytest.mark.parametrize("name", TEXT)
def test_a_log_that_windows_saved_reads_like_a_clean_one(read, name):
    text = FORMS[name].rounds(range(3)).decode()
    putty = "=~=~=~=~=~=~=~=~=~=~=~= PuTTY log 2024.05.01 10:00:00 =~=~=~=~=~=~=~=~=~=~=~=\r\n"
    clean = vars(read(text.replace("\r", "")))
    for content in (text.encode("utf-16"), text.encode("utf-8-sig"), putty + text.replace("\r", "\r\r") + "\x1a"):
        assert vars(read(content)) == clean


@pytest.mark.parametrize("name", ["bu03", "linktrack"])
def test_frames_that_a_terminal_saved_in_hex_read_like_the_bytes(read, name):
    stream = FORMS[name].rounds(range(4))
    for width, prefix in ((16, ""), (1000, "[10:00:00.123] ")):
        lines = (f"{prefix}{stream[at : at + width].hex(' ').upper()} \r\n" for at in range(0, len(stream), width))
        assert vars(read("".join(lines).encode("utf-16"))) == vars(read(stream))


def test_a_binary_log_that_is_cut_at_both_ends_counts_both(read):
    log = read(FORMS["linktrack"].rounds(range(5))[30:-30])
    assert (log.times_s, log.skipped) == ([0, 0.1, 0.2], 2)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (
            FORMS["dwm3001cdk"].send(round_of("dwm3001cdk")._replace(ranges=())) * 7,
            "hears no peer: none of its 7 rounds",
        ),
        ("+OK\r\n" * 9, "hears no peer"),
        ("POS,0,00A1,0.00,0.00,0.00,0,x01\n" * 3, "none of its 3 fixes is valid"),
        ("d1=4.5;d2=3\n", "It has 'd1=4.5;d2=3'; radio.pattern"),
        ("time,anchor,range\n" + "1767225600.5,1781,2.50\n" * 9, "holds no radio's reports"),
    ],
    ids=["timeouts", "unanswered", "zeros", "unknown", "table"],
)
def test_a_log_with_nothing_to_track_says_why(read, content, words):
    with pytest.raises(InputError, match=words):
        read(content)


def test_the_command_takes_the_kit_and_the_period(tmp_path):
    (tmp_path / "log").write_bytes(FORMS["mauwb"].rounds(range(3)))

    def refusal(*arguments):
        result = CliRunner().invoke(main, ["track", *map(str, arguments), "-o", str(tmp_path / "track.csv")])
        assert result.exit_code == 2
        return result.output

    assert "rounds are 0.64 s apart" in refusal(tmp_path / "log", "--period", "0.64")  # it has no site
    assert "of the kit 'loco'" in refusal(tmp_path / "log", "--kit", "loco")
    assert "from 0.001 to 60" in refusal(tmp_path / "log", "--period", "640")
    assert "for a port or a radio's log" in refusal(tmp_path, "--period", "1")


def test_logs_rebuilt_from_users_reports_have_their_true_times(shared):
    cases = [
        each for each in sorted(shared.glob("cases/l-*")) if each.name not in {"l-dwm3001-responder", "l-mauwb-2hz"}
    ]
    assert cases
    for case in cases:
        recording = open_recording(case / "input.log", case / "site.yaml")
        log = Reading(recording)
        with (case / "expected.csv").open() as file:
            expected_s = [float(row["time"]) for row in csv.DictReader(file)]
        assert set(log.times_s) <= set(expected_s), case.name
        assert (log.times_s[-1], log.skipped) == (expected_s[-1], 0), case.name
        assert all({each.anchor for each in epoch.ranges} == set(recording.site.anchors) for epoch in log.epochs)
