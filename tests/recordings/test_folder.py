"""Recording folders: reading, writing, and writing as a run goes."""

import random

import pytest

from support.recordings import T0_NS, disk_full_after, make_folder, of_every_kind, range_rows, site
from uwbloc.errors import InputError
from uwbloc.measurements import AnchorReport, ImuSample, Range, RangeEpoch
from uwbloc.measurements.kinds import stream_order
from uwbloc.recordings import sorting
from uwbloc.recordings.opening import open_recording, read_poses
from uwbloc.recordings.writing import Recorder, write_folder


def read(path):
    recording = open_recording(path)
    return list(recording.measurements()), recording.problems.lines()


def test_every_kind_of_measurement_comes_back_exactly_and_more_than_once(tmp_path):
    original = of_every_kind()
    write_folder(original, tmp_path / "run")
    recording = open_recording(tmp_path / "run")
    assert list(recording.measurements()) == list(recording.measurements()) == original.stream
    assert list(recording.truth()) == original.true_poses
    assert (recording.site, recording.problems.total, recording.progress()) == (original.site, 0, 1)
    assert "'=T4" in (tmp_path / "run/positions.csv").read_text()


def test_rows_of_one_time_and_tag_are_one_epoch(tmp_path):
    folder = make_folder(tmp_path / "run", ["1,T,E,2", "1,U,D,3", "1.0,T,D,1", "1.5,T,D,4"])
    assert read(folder)[0] == [
        RangeEpoch(10**9, "T", (Range("D", 1), Range("E", 2))),
        RangeEpoch(10**9, "U", (Range("D", 3),)),
        RangeEpoch(15 * 10**8, "T", (Range("D", 4),)),
    ]


def test_shuffled_and_repeated_rows_give_the_clean_stream_past_what_memory_holds(tmp_path):
    rows = range_rows(8000)
    clean, messy = make_folder(tmp_path / "clean", rows), rows + rows[::400]
    random.Random(0).shuffle(messy)
    folder = make_folder(tmp_path / "messy", messy)
    for each in (clean, folder):
        (each / "imu.csv").write_text("time,ax,ay,az\n" + "".join(f"{n / 4},0,0,9.8\n" for n in range(3000)))
    recording = open_recording(folder)
    stream = list(recording.measurements())
    assert len(stream) == 11_000
    assert stream == list(recording.measurements()) == sorted(read(clean)[0], key=stream_order)
    assert recording.problems.lines() == ["100 x duplicate row (first: ranges at 1.0 s)"]


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("ranges", "time,tag,anchor,range\n1,T,D,1\n2,T,D,0", "range is zero or negative"),
        ("ranges", "time,tag,anchor,range\n1,T,D,1\n2,T,D,-1", "range is zero or negative"),
        ("ranges", "time,tag,anchor,range\n1,T,D,1\n2,T,D,3251", "range is over 1000 m: is it in millimetres?"),
        ("ranges", "time,tag,anchor,range,std\n1,T,D,1,\n2,T,D,1,-1", "std is negative"),
        ("arrivals", "time,tag,anchor,ticks\n1,T,D,1\n2,T,D,-1", "ticks is negative or over 64 bits"),
        ("imu", "time,ax,ay,az,wx,wy,wz\n1,0,0,9,,,\n2,0,0,9,0,NaN,0", "one of wx, wy and wz is empty or NaN"),
        (
            "odometry",
            "time,x,y,z,qx,qy,qz,qw\n1,0,0,0,0,0,0,1\n2,0,0,0,0,0,0,0",
            "quaternion is zero or far from unit length",
        ),
    ],
)
def test_an_impossible_row_is_skipped_and_counted(tmp_path, name, content, cause):
    (tmp_path / f"{name}.csv").write_text(content)
    stream, problems = read(tmp_path)
    assert ([each.stamp_ns for each in stream], problems) == ([10**9], [f"1 x {cause} (first: {name}.csv line 3)"])


@pytest.mark.parametrize(("lengths", "unit"), [((3251, 900, 5100), "millimetres"), ((325, 510, 804), "centimetres")])
def test_a_file_in_another_unit_is_refused(tmp_path, lengths, unit):
    folder = make_folder(tmp_path / "run", [f"{time},T,D,{length}" for time, length in enumerate(lengths)])
    with pytest.raises(InputError, match=f"ranges.csv: 'range' seems to be in {unit}"):
        read(folder)


def test_a_stuck_clock_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(sorting, "MAX_ROWS_AT_ONE_TIME", 50)
    with pytest.raises(InputError, match=r"over 50 rows of ranges have the time 0\.0 s"):
        read(make_folder(tmp_path / "run", [f"0,T{n},D,1" for n in range(51)]))


def test_file_names_may_be_in_any_case(tmp_path):
    folder = make_folder(tmp_path / "run")
    expected = read(folder)
    (folder / "ranges.csv").rename(folder / "Ranges.CSV")
    assert read(folder) == expected


def test_a_bad_truth_does_not_touch_the_measurements(tmp_path):
    folder = make_folder(tmp_path / "run")
    expected = read(folder)
    (folder / "truth.csv").write_text("nonsense")
    assert read(folder) == expected


def test_poses_are_read_from_a_file_in_time_order(tmp_path):
    (tmp_path / "poses.csv").write_text("time,x,y,z\n2,4,5,6\n1,1,2,3\n")
    assert [pose.position_m for pose in read_poses(tmp_path, str(tmp_path / "poses.csv"))] == [(1, 2, 3), (4, 5, 6)]


def test_a_recording_takes_the_place_of_nothing(tmp_path):
    folder = make_folder(tmp_path / "run")
    before = read(folder)
    for write in (lambda: write_folder(of_every_kind(), folder), lambda: Recorder(folder, site())):
        with pytest.raises(InputError, match="exists already"):
            write()
    assert read(folder) == before


def test_a_live_recording_keeps_what_came_before_ctrl_c(tmp_path):
    sample = ImuSample(T0_NS, "", (0.0, 0.0, 9.8), None)

    def record():
        with Recorder(tmp_path / "run", site()) as recorder:
            for each in (AnchorReport(T0_NS, "new", (1, 2, 3)), AnchorReport(T0_NS, "D", (9, 9, 9)), sample):
                recorder.add(each)
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        record()
    assert read(tmp_path / "run") == ([sample], [])
    anchors = open_recording(tmp_path / "run").site.anchors
    assert (anchors["new"].position_m, anchors["D"]) == ((1, 2, 3), site().anchors["D"])


def test_a_live_recording_keeps_whole_rows_when_the_disk_fills(tmp_path):
    epochs = [RangeEpoch(T0_NS + n, "T", (Range("D", 12.3456),)) for n in range(1000)]

    def record():
        with disk_full_after(5000), Recorder(tmp_path / "run", site()) as recorder:
            for epoch in epochs:
                recorder.add(epoch)

    with pytest.raises(InputError, match=r"cannot write: .* What was recorded so far is kept"):
        record()
    stream, problems = read(tmp_path / "run")
    assert len(stream) > 100
    assert (stream, problems) == (epochs[: len(stream)], [])
