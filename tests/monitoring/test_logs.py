"""Rolling logs: written, cut off, and read back."""

import shutil
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

from support.pages import Report
from support.recordings import disk_full_after, make_folder
from uwbloc.cli import main
from uwbloc.errors import InputError, Problems
from uwbloc.estimates import Estimate, Status
from uwbloc.measurements import NS_PER_S, AnchorReport, Range, RangeEpoch
from uwbloc.monitoring.incidents import Incident, IncidentKind
from uwbloc.monitoring.logs import rolling
from uwbloc.monitoring.logs.index import incidents_of
from uwbloc.monitoring.logs.reading import between, stored_track
from uwbloc.monitoring.logs.rolling import RollingLogs
from uwbloc.monitoring.logs.segment import size_of
from uwbloc.recordings.opening import open_recording
from uwbloc.recordings.segments import INDEX_FILE, segments_in
from uwbloc.site.model import Radio, Site

START_NS = 1_800_000_000 * NS_PER_S
ANCHORS_M = {"A": (0.0, 0.0, 3.0), "B": (8.0, 0.0, 2.0), "C": (8.0, 6.0, 3.0), "D": (0.0, 6.0, 0.5)}
SITE = Site(anchors={name: Radio(at_m) for name, at_m in ANCHORS_M.items()})
PLACE_M = np.array((3.0, 2.0, 1.0))
DEAD = Incident(START_NS + 5 * NS_PER_S, IncidentKind.ANCHOR_DEAD, "<D>", ANCHORS_M["D"], "Anchor <D> is not heard.")
SAMPLE = Path(__file__).parents[1] / "formats" / "logs-v1"


def epoch(step):
    ranges = tuple(Range(name, round(float(np.linalg.norm(PLACE_M - at_m)), 4)) for name, at_m in ANCHORS_M.items())
    return RangeEpoch(START_NS + step * NS_PER_S // 10, "T", ranges)


def estimate(stamp_ns, status=Status.TRACKING):
    return Estimate(stamp_ns, "T", PLACE_M, np.zeros(3), np.eye(3) / 100, np.eye(3), status)


def fill(logs, steps):
    for step in steps:
        logs.add(epoch(step))
        logs.follow(estimate(epoch(step).stamp_ns))


def written(folder, steps, most_bytes=10**7, incidents=()):
    logs = RollingLogs(folder, SITE, most_bytes, Problems())
    for each in incidents:
        logs.tell(each)
    fill(logs, steps)
    logs.close()
    return folder


def told(folder):
    return incidents_of(open_recording(folder).index, Problems())


def test_the_size_is_kept_at_every_moment_and_only_the_oldest_go(tmp_path):
    (mine := tmp_path / "000001_notes").mkdir()
    logs = RollingLogs(tmp_path, Site(), 1_000_000, Problems())
    logs.add(AnchorReport(0, "A", ANCHORS_M["A"]))
    logs.tell(DEAD)
    for start in range(0, 8000, 100):
        fill(logs, range(start, start + 100))
        logs.sync()
        assert size_of(tmp_path) <= 1_000_000
    logs.close()
    recording = open_recording(tmp_path)
    kept = list(recording.measurements())
    assert kept == [epoch(step) for step in range(8000 - len(kept), 8000)]
    assert size_of(tmp_path) > 700_000
    assert len(kept) < 4000
    assert (recording.site.anchors, told(tmp_path), mine.exists()) == ({"A": SITE.anchors["A"]}, [DEAD], True)
    assert next(open_recording(segments_in(tmp_path)[0].path).measurements()) == kept[0]


def test_a_track_is_thinned_but_keeps_each_change_of_status(tmp_path):
    logs = RollingLogs(tmp_path, SITE, 10**7, Problems())
    for step in range(50):
        logs.follow(estimate(START_NS + step * NS_PER_S // 50, Status.COASTING if step == 12 else Status.TRACKING))
    logs.close()
    steps = [(each.stamp_ns - START_NS) * 50 // NS_PER_S for each in stored_track(open_recording(tmp_path))]
    assert steps == sorted([*range(0, 50, 5), 12, 13])


@pytest.mark.parametrize("zeros", [0, 100_000])
def test_after_a_power_cut_at_any_byte_only_whole_rows_are_read(tmp_path, zeros):
    segment = segments_in(written(tmp_path, range(3)))[0].path
    (segment / "span.json").unlink()
    whole = {path: path.read_bytes() for path in segment.glob("*.csv")}
    rows = [(each.stamp_ns, value) for each in map(epoch, range(3)) for value in each.ranges]
    for size in range(0, max(map(len, whole.values())), 13 if zeros else 3):
        for path, data in whole.items():
            path.write_bytes(data[:size] + bytes(zeros))
        ranges, track = (max(whole[segment / name][:size].count(b"\n") - 1, 0) for name in ("ranges.csv", "track.csv"))
        logs = open_recording(tmp_path)
        assert [(each.stamp_ns, value) for each in logs.measurements() for value in each.ranges] == rows[:ranges]
        assert (len(list(stored_track(logs))), logs.problems.lines()) == (track, [])


def test_a_second_run_adds_to_the_first_and_tells_no_incident_twice(tmp_path):
    again = DEAD._replace(stamp_ns=DEAD.stamp_ns + 7200 * NS_PER_S)
    written(tmp_path, range(10), incidents=[DEAD])
    written(tmp_path, range(10, 20), incidents=[DEAD, DEAD._replace(stamp_ns=DEAD.stamp_ns + NS_PER_S), again])
    assert (list(open_recording(tmp_path).measurements()), told(tmp_path)) == (
        list(map(epoch, range(20))),
        [DEAD, again],
    )


def test_a_window_has_the_site_of_its_time(tmp_path):
    edited = replace(SITE, anchors=SITE.anchors | {"A": Radio((1.0, 0.0, 3.0))})
    logs = RollingLogs(tmp_path, SITE, 10**7, Problems())
    fill(logs, range(100))
    logs.take_site(edited)
    fill(logs, range(100, 200))
    logs.sync()  # and the last segment is still being written
    whole = open_recording(tmp_path)
    early, late = (between(whole, *times, has_own_site=True)[0] for times in (("2", "3"), ("1s", None)))
    assert (early.site, list(early.measurements())) == (SITE, list(map(epoch, range(20, 31))))
    assert (late.site, len(list(stored_track(late)))) == (edited, 11)
    assert (early.problems.notes, "anchors were edited" in whole.problems.notes.pop()) == (set(), True)
    logs.close()


def test_a_full_disk_is_reported_and_logging_goes_on_when_there_is_room(tmp_path, monkeypatch):
    logs = RollingLogs(tmp_path, SITE, 10**7, problems := Problems())
    with disk_full_after(3000):
        fill(logs, range(300))
    assert "File too large" in logs.trouble
    assert problems.total > 300
    monkeypatch.setattr(rolling.time, "monotonic", lambda now=rolling.time.monotonic: now() + 10)
    fill(logs, range(300, 310))
    assert not logs.trouble
    logs.close()
    recording = open_recording(tmp_path)
    assert list(recording.measurements())[-10:] == list(map(epoch, range(300, 310)))
    assert not recording.problems.total


def test_a_folder_that_is_in_use_or_holds_a_recording_or_later_logs_is_refused(tmp_path):
    first = RollingLogs(tmp_path / "busy", SITE, 10**7, Problems())
    (written(tmp_path / "later", range(1)) / INDEX_FILE).write_text('{"version": 2}')
    (tmp_path / "file").touch()
    make_folder(tmp_path / "run")
    for name, cause in {
        "busy": "another recorder",
        "run": "holds a recording",
        "later": "version 2",
        "file": "cannot keep",
    }.items():
        with pytest.raises(InputError, match=cause):
            RollingLogs(tmp_path / name, SITE, 10**7, Problems())
    first.close()


@pytest.mark.parametrize("text", ["", "[]", '{"version": "x"}', '{"version": 1, "incidents": [3, {"kind": "flood"}]}'])
def test_a_damaged_index_costs_no_measurement(tmp_path, text):
    (written(tmp_path, range(5)) / INDEX_FILE).write_text(text)
    logs = open_recording(tmp_path)
    assert (len(list(logs.measurements())), incidents_of(logs.index, logs.problems)) == (5, [])
    assert logs.problems.notes or logs.problems.total == 2
    assert told(written(tmp_path, range(5, 10), incidents=[DEAD])) == [DEAD]


def report(folder, *arguments):
    result = CliRunner().invoke(main, ["report", str(folder), *arguments], catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return Report(Path("report.html"))


def test_the_report_shows_the_timeline_and_a_replay_and_outlives_the_measurements(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    lost = Incident(START_NS + 70 * NS_PER_S, IncidentKind.BODY_LOST, "T", (3.0, 2.0, 1.0), "T is lost.")
    folder = written(tmp_path / "my logs", range(900), incidents=[DEAD, lost])
    page = report(folder, "--since", "30s")
    assert (page.column("Incident"), page.column("Place (m)")) == (["T is lost."], ["3.0, 2.0, 1.0"])
    assert (page.numbers("Estimates"), page.texts["summary"][0].endswith(": T is lost.")) == ([301], True)
    assert f"uwbloc view '{folder}' --since 2027-01-1" in page.texts["pre"][0]
    (film,) = (plot for plot in page.plots() if plot.find(".//{*}animateTransform") is not None)
    assert {*ANCHORS_M, "T"} <= set(film.itertext())
    assert "script" not in page.tags

    for segment in segments_in(folder):
        shutil.rmtree(segment.path)
    assert report(folder).column("Incident") == [lost.message, DEAD.message]


def test_the_sample_of_version_1():
    logs = open_recording(SAMPLE)
    assert (logs.site, list(logs.measurements()), told(SAMPLE)) == (SITE, list(map(epoch, range(4))), [DEAD])
    assert [each.stamp_ns for each in stored_track(logs)] == [epoch(step).stamp_ns for step in range(4)]
    assert [each.span() for each in segments_in(SAMPLE)] == [(epoch(n).stamp_ns, epoch(n + 1).stamp_ns) for n in (0, 2)]


def test_a_stamp_from_the_future_does_not_hide_the_last_hour(tmp_path):
    logs = RollingLogs(tmp_path, SITE, 10**7, Problems())
    for ahead_s in (-7200, -60, 10**7):
        logs.add(epoch(0)._replace(stamp_ns=time.time_ns() + ahead_s * NS_PER_S))
    logs.close()
    assert len(list(between(open_recording(tmp_path), "1h", None, has_own_site=True)[0].measurements())) == 2
