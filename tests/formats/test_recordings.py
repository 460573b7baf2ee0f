"""Site files, recordings and tracks as each release wrote them. The samples never change."""

import io
import math
import shutil
from pathlib import Path

import pytest

from support.recordings import make_folder, of_every_kind
from uwbloc.errors import Problems
from uwbloc.estimates import Status
from uwbloc.measurements import FixLag, GnssFix, LocaliserPose, PositionFix, Range, RangeEpoch
from uwbloc.outputs.track_file import write_csv
from uwbloc.outputs.track_reader import read_track
from uwbloc.recordings.opening import open_recording
from uwbloc.recordings.writing import write_bag, write_folder
from uwbloc.site.loading import load_site
from uwbloc.site.model import Body, Datum, Level, MapPose, Radio, Sensor, Site, Zone

HERE = Path(__file__).parent


def test_a_site_file():
    robot = Body(
        "robot",
        tags={"591A": Radio((0.3, 0, 0)), "591B": Radio((-0.3, 0, 0), 0.1)},
        motion="vehicle",
        height_m=0.35,
        yaw_rad=0.5,
        frame="base_footprint",
        odom_frame="wheels",
        imu=Sensor("/imu/data", (0, 0, 0.1), (1, 0, 0, 0), -0.02),
        odometry=Sensor("/wheel/odom"),
        velocity=Sensor("/speed"),
        anchors={"mast": Radio((0, 0, 1.2))},
        area="floor",
        footprint="hull",
    )
    source = {"topic": "/uwb/{anchor}/report", "kind": "ranges", "tag": "591A", "std": 0.1, "stamp": "received"}
    assert load_site(HERE / "site-v1.yaml") == Site(
        anchors={"0C0A": Radio((0, 0, 2.4)), "0123": Radio((8, 0, 2), -0.05, 0.02)},
        bodies={"robot": robot},
        frame="hall",
        in_map=MapPose("map", (10, -2, 0), 1.5),
        side="below",
        range_scale=1.01,
        range_std_m=0.08,
        anchor_heights_m={"1E10": 2.2},
        zones={
            "floor": Zone(((0, 0), (8, 0), (8, 6), (0, 6)), (((3, 2), (4, 2), (4, 3)),)),
            "hull": Zone(((-0.4, -0.3), (0.4, 0), (-0.4, 0.3)), body="robot"),
            "dock": Zone(((0, 0), (1, 0), (1, 1))),
        },
        lines_m={"finish": ((4, 0), (4, 6))},
        sources=(source | {"fields": {"range": "distance_mm", "valid": "ok"}, "scale": {"range": 0.001}},),
    )


@pytest.mark.parametrize("name", ["folder-v1", "bag-v1"])
def test_a_recording(name):
    recording, expected = open_recording(HERE / name), of_every_kind(2)
    assert list(recording.measurements()) == expected.stream
    assert list(recording.truth()) == expected.true_poses
    assert (recording.site, recording.problems.total) == (expected.site, 0)


@pytest.mark.parametrize("write", [write_folder, write_bag])
def test_a_localisers_poses(tmp_path, write):
    run = make_folder(tmp_path / "run")
    shutil.copy(HERE / "poses-v1.csv", run / "poses.csv")
    write(open_recording(run), tmp_path / "copy")
    for recording in map(open_recording, (run, tmp_path / "copy")):
        assert [each for each in recording.measurements() if isinstance(each, LocaliserPose)] == [
            LocaliserPose(1_500_000_000, "cart", (1, 2, 0), (0, 0, 0.6, 0.8), 0.15, 0.02),
            LocaliserPose(1_600_000_000, "cart", (1.1, 2, 0), (0, 0, 0, 1), None, None),
        ]


@pytest.mark.parametrize("write", [write_folder, write_bag])
def test_gnss_on_a_site_with_a_datum_and_levels(tmp_path, write):
    run = make_folder(tmp_path / "run")
    shutil.copy(HERE / "gnss-v1.csv", run / "gnss.csv")
    shutil.copy(HERE / "site-building-v1.yaml", run / "site.yaml")
    write(open_recording(run), tmp_path / "copy")
    for recording in map(open_recording, (run, tmp_path / "copy")):
        assert [each for each in recording.measurements() if isinstance(each, GnssFix)] == [
            GnssFix(1_500_000_000, "", 51.05, 3.72, 50.25, 0.02, 0.05),
            GnssFix(1_700_000_000, "", 51.050001, 3.720002, None),
        ]
        site = recording.site
        assert site.geo == Datum(51.05, 3.72, 50.0, -0.7)
        assert site.levels == {"floor": Level(0.0), "deck": Level(4.0, ((0, 40), (12, 40), (12, 58)))}
        assert (site.bodies["cart"].pose, site.bodies["cart"].gnss) == (
            Sensor("amcl_pose"),
            Sensor("fix", (-0.3, 0, 1.2)),
        )


@pytest.mark.parametrize(("name", "levels_m"), [("track-v1", [math.nan] * 2), ("track-v2", [1.858763, 2.5])])
def test_a_track_is_read_and_written_as_it_was(name, levels_m):
    first, second = estimates = list(read_track(HERE / f"{name}.csv", Problems(), ""))
    assert (first.stamp_ns, first.body, first.position_m.tolist()) == (1_500_000_000, "cart", [1, 2, 0.25])
    assert (first.orientation, second.orientation, second.status) == (None, (0, 0, 0, 1), Status.COASTING)
    assert [first.protection_level_m, second.protection_level_m] == pytest.approx(levels_m, nan_ok=True)
    text = io.StringIO()
    write_csv(text, estimates)
    for written, stored in zip(text.getvalue().split(), (HERE / f"{name}.csv").read_text().split(), strict=True):
        assert f"{written},".startswith(f"{stored},")  # columns are only added at the end


def test_a_stored_mapping_of_a_table_still_reads_it():
    assert list(open_recording(HERE / "table-v1.txt", HERE / "site-tables-v1.yaml").measurements()) == [
        RangeEpoch(1_500_000_000, "T", (Range("A", 3.25), Range("B", 5.5))),
        PositionFix(1_500_000_000, "T", (3.0, 1.25, 1.5)),
    ]


@pytest.mark.parametrize("write", [write_folder, write_bag])
def test_the_lags_of_fixes(tmp_path, write):
    (run := tmp_path / "run").mkdir()
    shutil.copy(HERE / "fix-lags-v1.csv", run / "fix_lags.csv")
    shutil.copy(HERE / "site-fix-lag-v1.yaml", run / "site.yaml")
    write(open_recording(run), tmp_path / "copy")
    copy = open_recording(tmp_path / "copy")
    assert list(copy.measurements()) == [FixLag(1_100_000_000, "591A", 0.1), FixLag(2_100_000_000, "591A", 0.5)]
    assert (copy.site.fix_lag_s, copy.site.bodies["cart"].tags["591A"].fix_lag_s) == (0.1, 0)
