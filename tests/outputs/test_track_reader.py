import numpy as np
import pytest

from support.tracks import estimate
from uwbloc.errors import InputError, Problems
from uwbloc.estimates import Status
from uwbloc.outputs.track_file import write_csv
from uwbloc.outputs.track_reader import MAX_BODIES, looks_like_track, read_track


@pytest.mark.parametrize("body", ["robot", "Zoë, the host", "=1+1", "0123"])
def test_a_written_track_reads_back(tmp_path, body):
    covariance = np.array(((4, 1, 2), (1, 5, 3), (2, 3, 6))) / 100
    written = [
        estimate(
            1.7e9, (1, 2, 3), (4, 5, 6), body=body, yaw=0.5, position_covariance=covariance, protection_level_m=0.9
        ),
        estimate(1.7e9 + 0.25, (-1, 0, 0), body=body, status=Status.LOST),
    ]
    with (tmp_path / "track.csv").open("w", encoding="utf-8", newline="") as file:
        write_csv(file, written)
    for read, original in zip(read_track(tmp_path / "track.csv", Problems(), "other"), written, strict=True):
        assert (read.stamp_ns, read.body, read.status) == (original.stamp_ns, body, original.status)
        for field in ("position_m", "velocity_mps", "position_covariance", "orientation", "yaw_variance"):
            assert getattr(read, field) == pytest.approx(getattr(original, field), abs=1e-6)
        assert read.protection_level_m == pytest.approx(original.protection_level_m, nan_ok=True)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("time,x,y,z\n0.5,1.25,2,3\n", "utf-8"),
        ("Monday's run\r\n\r\nZ;Time (s);X;Y\r\n3;0,5;1,25;2\r\n", "utf-8-sig"),
        ('"time"\t"x"\t"y"\t"z"\n0.5\t1.25\t2\t3\n', "utf-16"),
    ],
)
def test_another_programs_track_needs_only_time_and_position(tmp_path, text, encoding):
    (path := tmp_path / "theirs.csv").write_bytes(text.encode(encoding))
    assert looks_like_track(path)
    (read,) = read_track(path, Problems(), "robot")
    assert (read.stamp_ns, read.body, read.position_m.tolist()) == (500_000_000, "robot", [1.25, 2, 3])


def test_bad_rows_are_counted_by_cause(tmp_path):
    rows = [
        "0,1,2,3,1,1,Lost",
        "1,nan,2,3,1,1,",
        "2,1e99,2,3,1,1,",
        "3,1,2,3,-1,1,",
        "4,1,2,3,1,7,",
        "5,1,2,3,1,1,fine",
    ]
    (tmp_path / "track.csv").write_text("\n".join(("time,x,y,z,cov_xx,qw,status", *rows)))
    problems = Problems()
    assert [each.status for each in read_track(tmp_path / "track.csv", problems, "robot")] == [Status.LOST]
    assert list(problems.counts.values()) == [1] * 5


def test_a_negative_protection_level_is_a_bad_row(tmp_path):
    (tmp_path / "track.csv").write_text("time,x,y,z,protection_level\n0,1,2,3,-1\n1,1,2,3,0.5\n")
    assert [each.protection_level_m for each in read_track(tmp_path / "track.csv", Problems(), "robot")] == [0.5]


def test_a_column_of_ids_that_are_no_bodies_is_refused(tmp_path):
    (tmp_path / "track.csv").write_text("time,body,x,y,z\n" + "".join(f"0,b{n},0,0,0\n" for n in range(MAX_BODIES + 1)))
    with pytest.raises(InputError, match=f"over {MAX_BODIES} bodies"):
        list(read_track(tmp_path / "track.csv", Problems(), "robot"))
