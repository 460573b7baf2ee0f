"""What `fusion` makes of simulated runs."""

import math

import numpy as np
import pytest
from scipy.stats import chi2

from support.hall import ANCHORS, SHOULDERS, after, epoch, estimator, hall
from support.runs import EXACT, Simulated, during, lengthened, without
from uwbloc.estimates import UNKNOWN_YAW_VARIANCE
from uwbloc.estimators.fusion.output import IN_A_LINE
from uwbloc.estimators.fusion.sensors.imu import IN_DEGREES
from uwbloc.estimators.fusion.sensors.odometry import SET_ASIDE
from uwbloc.measurements import NS_PER_S, ImuSample, OdometryPose, PositionFix, RangeEpoch

TWO_TAGS = {"tags": {name: list(each) for name, each in SHOULDERS.items()}}
FLAT = {"A": (0, 0, 2.5), "B": (8, 0, 2.6), "C": (8, 6, 2.5), "D": (0, 6, 2.45)}


def standing(position, site=None, seconds=10, **more):
    return after(estimator("fusion", site), [epoch(step / 10, position, **more) for step in range(10 * seconds)])


@pytest.mark.parametrize("position", [(4, 3, 1.5), (0.5, 5, 0.2), (20, -10, 1)])
def test_exact_ranges_give_the_exact_position_anywhere(position):
    np.testing.assert_allclose(standing(position).position_m, position, atol=0.005)


@pytest.mark.parametrize(
    "radio", [{}, {"one_at_a_time": True, "rate": 80}, {"reports": "tdoa"}, {"reports": "arrivals"}]
)
def test_it_follows_each_kind_of_radio(radio):
    run = Simulated(20, radio=EXACT | radio)
    assert run.rms_m(run.track()) < 0.06


def test_it_smooths_a_listeners_fixes():
    dice, follower = np.random.default_rng(0), estimator("fusion")
    fixes = [PositionFix(n * NS_PER_S // 10, "T", tuple(dice.normal((n / 20, 2, 1), 0.08))) for n in range(200)]
    fixes[150] = fixes[150]._replace(position_m=(30.0, 2.0, 1.0))
    errors = [after(follower, [fix]).position_m - (n / 20, 2, 1) for n, fix in enumerate(fixes)]
    assert np.std(errors[50:]) < 0.06


@pytest.mark.parametrize(("side", "height"), [(None, 1.0), ("above", 4.0)])
def test_of_flat_anchors_it_takes_a_side_and_says_so_unless_it_was_told(side, height):
    estimate = standing((3, 2, height), hall(FLAT, {"side": side} if side else {}), anchors=FLAT)
    assert estimate.position_m[2] == pytest.approx(height, abs=0.05)
    assert any("below" in note for note in estimate.notes) == (side is None)
    assert (estimate.position_covariance[2, 2] > 0.8**2) == (side is None)


def test_a_known_height_is_kept():
    assert standing((3, 2, 1.2), hall(FLAT, height=1.0), anchors=FLAT).position_m[2] == 1.0


def test_anchors_nearly_in_a_line_give_a_covariance_that_is_long_across_it():
    line = {"A": (0, 0, 1), "B": (5, 0.4, 1), "C": (10, 0, 1)}
    covariance = standing((20, 2, 1), hall(line, height=1.0), anchors=line).position_covariance
    assert covariance[1, 1] > 5 * covariance[0, 0]


def test_anchors_along_one_wall_are_named():
    wall = {"A": (0, 0, 1), "B": (5, 0, 2), "C": (10, 0, 1)}
    assert standing((3, 2, 1), hall(wall, height=1.0), anchors=wall).notes == (IN_A_LINE,)


def test_a_radio_that_asks_two_anchors_a_second_is_followed():
    run = Simulated(
        40, path={"speed": 0.2}, radio={"one_at_a_time": True, "rate": 2}, anchors=FLAT, known={"height": 1}
    )
    assert run.rms_m(run.track()) < 0.25


@pytest.mark.long_run
@pytest.mark.parametrize("known", [{"height": 1.0}, {}, TWO_TAGS])
def test_a_body_at_rest_stays_where_it_is_for_ten_minutes(known):
    run = Simulated(600, path={"points": [[1.5, 1]], "then": "stop"}, radio={"rate": 5}, anchors=FLAT, known=known)
    assert run.rms_m(run.track(), 500) < 0.12


@pytest.mark.long_run
@pytest.mark.parametrize("seed", [0, 1, 2, 3, 18, 23, 27])
def test_a_parked_robot_keeps_the_heading_of_its_imu(seed):
    path, known = {"pauses": [0, 0, 0, 0, 200], "wait": 0}, {"height": 1.0, "tags": {"T": [0.3, 0, 0]}}
    run = Simulated(210, path=path, known=known, seed=seed, imu={"rate": 25})
    estimates = run.track()
    assert run.heading_deg(estimates, 180) < min(8, 2.5 * math.degrees(math.sqrt(estimates[-1].yaw_variance)))


@pytest.mark.parametrize("crab_deg", [0, 30])
def test_two_tags_give_the_heading_whichever_way_a_vehicle_goes(crab_deg):
    path = {"points": [[1, 3], [7, 3]], "then": "stop", "speed": 0.4, "heading": crab_deg}
    run = Simulated(16, path=path, radio=EXACT, known=TWO_TAGS | {"motion": "vehicle"})
    assert run.heading_deg(run.track(), 8) < 2


@pytest.mark.long_run
@pytest.mark.parametrize("frozen_s", [0, 15])
def test_odometry_that_freezes_is_named_and_set_aside(frozen_s):
    run = Simulated(40, known={"height": 1.0}, odometry={})
    last = next(each for each in during(run.measurements, frozen_s) if isinstance(each, OdometryPose))
    stream = [
        last._replace(stamp_ns=m.stamp_ns) if isinstance(m, OdometryPose) and m.stamp_ns > last.stamp_ns else m
        for m in run.measurements
    ]
    estimates = run.track(stream)
    assert SET_ASIDE in estimates[-1].notes
    assert run.rms_m(estimates, frozen_s + 8) < 0.2


def test_a_level_robots_gyro_in_degrees_is_named():
    run = Simulated(imu={})
    stream = [
        m._replace(angular_rate_radps=tuple(np.degrees(m.angular_rate_radps))) if isinstance(m, ImuSample) else m
        for m in run.measurements
    ]
    assert run.track(stream)[-1].notes == (IN_DEGREES,)


def test_a_range_that_leaps_is_rejected_and_named():
    follower = estimator("fusion")
    after(follower, [epoch(step / 10, (1, 1, 1)) for step in range(30)])
    estimate = after(follower, [epoch(3, (1, 1, 1), errors={"A0": 32.2})])
    np.testing.assert_allclose(estimate.position_m, (1, 1, 1), atol=0.01)
    assert estimate.rejected == {("T", "A0")}


@pytest.mark.parametrize("seed", range(12))
def test_it_starts_though_half_the_first_values_are_wrong(seed):
    dice, run = np.random.default_rng(seed), Simulated(6, seed=seed)
    stream = lengthened(run.measurements, lambda time_s, _: dice.uniform(1, 30) * (time_s < 3 and dice.random() < 0.5))
    assert run.rms_m(run.track(stream), 2) < 0.25


def test_the_first_epoch_after_a_long_silence_places_it_afresh():
    follower = estimator("fusion")
    after(follower, [epoch(step / 10, (1, 1, 1)) for step in range(300)])
    np.testing.assert_allclose(after(follower, [epoch(60, (20, -8, 1))]).position_m, (20, -8, 1), atol=0.1)


def test_it_learns_an_offset_and_a_scale():
    run = Simulated(60)
    scaled = [
        each._replace(ranges=tuple(r._replace(distance_m=1.02 * r.distance_m + 0.3) for r in each.ranges))
        for each in run.measurements
    ]
    assert run.rms_m(run.track(scaled), 20) < 1.5 * run.rms_m(run.track(), 20)


@pytest.mark.parametrize("heading", [0, 100, -170])
def test_two_tags_give_the_heading_at_rest(heading):
    run = Simulated(10, path={"points": [[3, 2]], "then": "stop", "heading": heading}, known=TWO_TAGS)
    assert run.heading_deg(run.track(), 5) < 5


@pytest.mark.long_run
@pytest.mark.parametrize("heading", [0, 95, -150])
@pytest.mark.parametrize("sensor", ["imu", "odometry"])
def test_one_tag_gives_the_heading_once_it_has_moved(sensor, heading):
    run = Simulated(30, path={"heading": heading}, **{sensor: {}})
    estimates = run.track()
    assert all(not each.orientation and each.yaw_variance == UNKNOWN_YAW_VARIANCE for each in during(estimates, 0, 2))
    assert run.heading_deg(estimates, 20) < 6


def test_one_tag_alone_never_claims_a_heading():
    assert not any(each.orientation for each in Simulated().track())


@pytest.mark.parametrize("sensor", [{"imu": {"rate": 1000}}, {"odometry": {"scale_error": 0.05}}, {"velocity": {}}])
def test_each_motion_sensor_helps(sensor):
    mounts = {"height": 1.0, "tags": {"T": [0, 0, 0.3]}, "imu": {"position": [0.2, -0.1, 0.1]}}
    run = Simulated(path={"speed": 3, "acceleration": 2}, radio={"noise": 0.12}, known=mounts, **sensor)
    alone = [each for each in run.measurements if isinstance(each, RangeEpoch)]
    assert run.rms_m(run.track(), 10) < 0.9 * run.rms_m(run.track(alone), 10)


@pytest.mark.long_run
@pytest.mark.parametrize("silence", [(0, 15), (15, 25), (15, math.inf)])
@pytest.mark.parametrize(("sensor", "kind"), [("imu", ImuSample), ("odometry", OdometryPose)])
def test_it_changes_over_when_a_sensor_comes_or_goes(sensor, kind, silence):
    run = Simulated(35, **{sensor: {}})
    estimates = during(run.track(without(run.measurements, kind, *silence)), 5)
    assert np.abs(run.errors(estimates)[:, :2]).max() < 0.3


def test_a_jump_of_the_odometry_moves_nothing():
    run = Simulated(odometry={})
    stream = [
        m._replace(position_m=tuple(np.add(m.position_m, 3))) if isinstance(m, OdometryPose) and m[0] > 15e9 else m
        for m in run.measurements
    ]
    assert run.rms_m(run.track(stream), 15, 18) < 1.5 * run.rms_m(run.track(), 15, 18)


def test_without_a_sensor_it_is_still_at_rest_and_keeps_up_with_a_sprint():
    wide = {name: (5 * x, 2 * y, z) for name, (x, y, z) in ANCHORS.items()}
    sprint = {"points": [[2, 6], [38, 6]], "speed": 9, "acceleration": 5, "wait": 15, "then": "stop"}
    run = Simulated(22, path=sprint, anchors=wide, known={"height": 1.0})
    estimates = run.track()
    assert np.std(run.errors(during(estimates, 8, 15))[:, :2], axis=0).max() < 0.025
    assert run.rms_m(estimates, 15) < 0.2


@pytest.mark.long_run
@pytest.mark.parametrize("sensors", [{}, {"imu": {}}, {"odometry": {}}])
def test_over_many_runs_the_truth_is_inside_the_95_percent_region(sensors):
    radio = {"noise": 0.08, "link_bias": 0.05, "outliers": {"share": 0.02}, "spells": {"share": 0.05}}
    distances = []
    for seed in range(8):
        run = Simulated(20, radio=radio, seed=seed, **sensors)
        estimates = during(run.track(), 5)
        errors = run.errors(estimates)[:, :3]
        distances += [e @ np.linalg.solve(x.position_covariance, e) for e, x in zip(errors, estimates, strict=True)]
    assert np.mean(np.less(distances, chi2.ppf(0.95, 3))) > 0.9
    assert np.mean(distances) > 3 / 2.5**2, "the deviations are far too wide"
