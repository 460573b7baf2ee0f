"""The calibration, on simulated drives whose errors are known, and on real recordings."""

import math
from dataclasses import replace

import numpy as np
import pytest

from support.siting import CART, HALL_M, drive, log_of, positions_m, site_of
from uwbloc.errors import InputError
from uwbloc.estimators.registry import ESTIMATORS
from uwbloc.measurements import NS_PER_S, AnchorReport
from uwbloc.measurements.kinds import kind_of
from uwbloc.outputs.evaluation import evaluate
from uwbloc.recordings.base import MemoryRecording
from uwbloc.recordings.opening import open_recording
from uwbloc.site.model import Site
from uwbloc.siting.calibrate import calibrate
from uwbloc.solvers.alignment import FloorMove
from uwbloc.tracking.offline import track

pytestmark = pytest.mark.long_run
pytest.importorskip("numba", reason="the trials take too long without it; the command's tests still calibrate")

TRUE_M = np.array(list(HALL_M.values()))
OFFSETS_M = np.array([0.25, 0.1, 0.32, 0.05, 0.18, 0.4])
BIASED = {name: {"position": HALL_M[name], "offset": offset} for name, offset in zip(HALL_M, OFFSETS_M, strict=True)}
either_way = pytest.mark.parametrize("use_truth", [True, False], ids=["truth", "no truth"])


@pytest.fixture(scope="module")
def tour():
    return drive(site_of(BIASED, calibration={"scale": 1.015}), radio={"outliers": {"share": 0.02}})


def run(recording, site, use_truth=True, **keys):
    return calibrate(log_of(recording, site), recording.truth() if use_truth else (), **keys)


def offsets_m(site):
    return np.array([site.anchors[name].offset_m for name in HALL_M])


@pytest.mark.parametrize(("use_truth", "within_m"), [(True, 0.015), (False, 0.05)], ids=["truth", "no truth"])
def test_offsets_scale_and_noise(tour, use_truth, within_m):
    result = run(tour, site_of(HALL_M), use_truth)
    assert offsets_m(result.site) == pytest.approx(OFFSETS_M, abs=within_m)
    assert result.site.range_scale == pytest.approx(1.015, abs=within_m / 5)
    assert result.site.range_std_m == pytest.approx(0.03, rel=0.2)
    assert positions_m(result.site) == pytest.approx(TRUE_M)
    assert not result.notes


def test_calibrating_again_changes_nothing(tour):
    first = run(tour, site_of(HALL_M)).site
    second = run(tour, first).site
    assert offsets_m(second) == pytest.approx(offsets_m(first), abs=0.005)
    assert second.range_scale == pytest.approx(first.range_scale, abs=0.001)


def test_each_tag_gets_its_own_offset():
    mounts_m = {"T": [0.3, 0.0, 0.1], "U": [-0.3, 0.0, 0.1]}
    tags = {"T": {"position": mounts_m["T"], "offset": 0.1}, "U": {"position": mounts_m["U"], "offset": -0.1}}
    site = run(drive(site_of(BIASED, CART | {"tags": tags})), site_of(HALL_M, CART | {"tags": mounts_m})).site
    assert [tag.offset_m for tag in site.bodies["cart"].tags.values()] == pytest.approx([0.1, -0.1], abs=0.01)


@pytest.mark.parametrize(("use_truth", "reports", "within_m"), [(True, "tdoa", 0.04), (False, "arrivals", 0.07)])
def test_tdoa_gives_the_differences_of_the_offsets(use_truth, reports, within_m):
    found_m = offsets_m(run(drive(site_of(BIASED), radio={"reports": reports}), site_of(HALL_M), use_truth).site)
    assert found_m - found_m.mean() == pytest.approx(OFFSETS_M - OFFSETS_M.mean(), abs=within_m)


@pytest.mark.parametrize(("use_truth", "pair"), [(True, "BE"), (False, "AB")])
def test_swapped_anchors_are_named_and_put_right(tour, use_truth, pair):
    a, b = pair
    result = run(tour, site_of(HALL_M | {a: HALL_M[b], b: HALL_M[a]}), use_truth)
    assert result.notes == [f"anchors {a} and {b} are swapped; the new file has them right"]
    assert positions_m(result.site) == pytest.approx(TRUE_M)
    assert offsets_m(result.site) == pytest.approx(OFFSETS_M, abs=0.05)


@pytest.mark.parametrize(
    ("use_truth", "listed_m"),
    [(True, [6.9, 7.0, 2.1]), (True, [9.6, 7.0, 0.6]), (False, [9.6, 6.2, 2.1]), (False, [96.0, 7.0, 2.1])],
)
def test_a_misplaced_anchor_is_named_and_found(tour, use_truth, listed_m):
    result = run(tour, site_of(HALL_M | {"D": listed_m}), use_truth)
    assert [note[:11] for note in result.notes] == ["anchor D is"]
    assert positions_m(result.site) == pytest.approx(TRUE_M, abs=0.15)


def test_a_fixed_anchor_is_never_moved(tour):
    result = run(tour, site_of(HALL_M | {"D": {"position": [9.6, 6.2, 2.1], "fixed": True}}))
    assert positions_m(result.site).tolist() == list((HALL_M | {"D": [9.6, 6.2, 2.1]}).values())


def test_a_misplaced_anchor_among_only_four():
    four_m = {name: HALL_M[name] for name in "ACDF"}
    result = run(drive(site_of(four_m)), site_of(four_m | {"D": [8.6, 6.0, 2.1]}), use_truth=False)
    assert [note[:11] for note in result.notes] == ["anchor D is"]


def test_a_wall_in_the_way_moves_no_anchor():
    recording = drive(walls=[{"ends": [[7.5, 6.8], [9.2, 6.4]], "excess": [0.3, 0.7], "noise": 0.08}])
    result = run(recording, site_of(HALL_M), use_truth=False)
    assert result.notes == ["anchor D is far less steady than the others; look for something in the way"]
    assert positions_m(result.site) == pytest.approx(TRUE_M)


@either_way
def test_time_offsets(use_truth):
    offsets_s = {"imu": -0.12, "odometry": 0.2, "velocity": 0.0}
    late = CART | {kind: {"time_offset": offset_s} for kind, offset_s in offsets_s.items()}
    sensors = {"imu": {"rate": 50}, "odometry": {}, "velocity": {}}
    recording = drive(site_of(HALL_M, late), sensors=sensors, path={"pauses": [0, 1, 1, 0, 1, 1], "speed": 1.5})
    body = run(recording, site_of(HALL_M), use_truth).site.bodies["cart"]
    assert {kind: getattr(body, kind).time_offset_s for kind in offsets_s} == pytest.approx(offsets_s, abs=0.025)


def test_standing_still_shows_no_time_offset_and_is_warned_of():
    result = run(drive(points=[[4, 3]], sensors={"imu": {"rate": 25}}, duration=30), site_of(HALL_M))
    assert result.delays == {("cart", "imu"): None}
    assert "hardly moved" in result.notes[0]


def test_without_truth_one_spot_changes_no_offset():
    result = run(drive(site_of(BIASED), points=[[4, 3]], duration=5), site_of(HALL_M), use_truth=False)
    assert result.site == site_of(HALL_M)
    assert "cannot be found" in result.notes[0]


def test_without_truth_a_free_height_does_not_run_away_with_the_scale(shared):
    recording = open_recording(shared / "recordings/starloc-decawave-a")
    assert run(recording, recording.site, use_truth=False).site.range_scale == pytest.approx(1, abs=0.02)


def map_poses(recording, move, delay_s=0):
    """Twice a second, with the noise of AMCL."""
    random, poses = np.random.default_rng(0), recording.true_poses[::5]
    places_m = move(np.array([pose.position_m for pose in poses])) + random.normal(0, 0.04, (len(poses), 3))
    return [
        pose._replace(stamp_ns=pose.stamp_ns + delay_s * NS_PER_S, position_m=(x, y, 0.0), orientation=None)
        for pose, (x, y, _) in zip(poses, places_m, strict=True)
    ]


def test_the_sites_pose_in_a_map(tour):
    site = run(tour, site_of(HALL_M), False, map_poses=map_poses(tour, FloorMove(2.0, np.array([-3, 8, 0])))).site
    assert site.in_map.position_m == pytest.approx((-3, 8, 0), abs=0.05)
    assert site.in_map.yaw_rad == pytest.approx(2.0, abs=math.radians(0.5))
    assert (site.in_map.frame, site.frame) == ("map", "site")


@pytest.mark.parametrize(
    ("mirrored", "delay_s", "cause"),
    [(True, 0, "mirror image of the map"), (False, 1000, "one clock"), (False, 7, "however they are laid")],
)
def test_map_poses_that_do_not_fit_are_refused(tour, mirrored, delay_s, cause):
    with pytest.raises(InputError, match=cause):
        run(tour, site_of(HALL_M), map_poses=map_poses(tour, FloorMove(1.0, np.zeros(3), mirrored), delay_s))


def test_a_truth_in_another_frame_is_refused(tour):
    with pytest.raises(InputError, match="another frame"):
        calibrate(log_of(tour, site_of(HALL_M)), map_poses(tour, FloorMove(1.0, np.array([2, 1, 0]))))


def test_anchors_come_from_the_site_file_or_the_device(tour):
    with pytest.raises(InputError, match="run `uwbloc survey`"):
        run(tour, Site())
    reports = [AnchorReport(0, name, tuple(position_m)) for name, position_m in HALL_M.items()]
    site = run(replace(tour, stream=[*reports, *tour.stream]), site_of()).site
    assert positions_m(site) == pytest.approx(TRUE_M)
    assert offsets_m(site) == pytest.approx(OFFSETS_M, abs=0.015)


@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_every_estimator_uses_the_calibration(estimator):
    """With it, biased readings give the track that clean ones give."""
    radio = {"reports": "ranges" if estimator in {"fusion", "ekf-p", "ekf-pv", "particle"} else "tdoa"}
    sites = site_of(HALL_M), site_of(BIASED, calibration={"scale": 1.015})
    clean, biased = (drive(site, radio=radio | {"noise": 0}, sensors={"velocity": {}}, duration=3) for site in sites)
    wanted_m, calibrated_m, raw_m = (
        list(track(each, estimator))[-1].position_m for each in (clean, biased, replace(biased, site=sites[0]))
    )
    assert math.dist(calibrated_m, wanted_m) < 0.005 < 0.02 < math.dist(raw_m, wanted_m)


@pytest.mark.parametrize(
    ("name", "use_truth", "estimator", "most_left"),
    [
        ("starloc-2tag-a", True, "ekf-pv", 0.5),
        ("util-twr", True, "ekf-pv", 0.95),
        ("starloc-decawave-a", False, "fusion", 1.05),
    ],
)
def test_the_first_half_of_a_real_recording_serves_the_second(shared, name, use_truth, estimator, most_left):
    recording = open_recording(shared / "recordings" / name)
    stream, truth = [e for e in recording.measurements() if kind_of(e).source == "tag"], list(recording.truth())
    early, late = stream[: len(stream) // 2], stream[len(stream) // 2 :]
    result = run(MemoryRecording(recording.site, early, truth), recording.site, use_truth)
    before_m, after_m = (
        evaluate(track(MemoryRecording(site, late), estimator), truth, 5.0)["body"].statistics("3D").rms
        for site in (recording.site, result.site)
    )
    assert after_m < most_left * before_m
    assert positions_m(result.site, recording.site.anchors) == pytest.approx(
        positions_m(recording.site, recording.site.anchors)
    )
