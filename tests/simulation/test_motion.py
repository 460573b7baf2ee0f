"""Paths, and the motion sensors on them."""

import math

import numpy as np
import pytest

from uwbloc.measurements import ImuSample, OdometryPose
from uwbloc.models.rotations import yaw_of
from uwbloc.simulation.description import Route
from uwbloc.simulation.scenario import scenario_from_mapping
from uwbloc.simulation.simulator import simulate
from uwbloc.simulation.trajectory import Trajectory, turned, wrapped

CIRCLE = tuple((2 * math.cos(angle), 2 * math.sin(angle)) for angle in np.arange(240) * math.tau / 240)
LINE = ((0.0, 0.0), (0.0, 4.0))
PERFECT_IMU = dict.fromkeys(("accelerometer_noise", "accelerometer_bias", "gyroscope_noise", "gyroscope_bias"), 0)
PERFECT_ODOMETRY = dict.fromkeys(("scale_error", "noise", "yaw_noise", "yaw_drift"), 0)


def pose(route, *times_s):
    return Trajectory(route, 1.5).pose(np.array(times_s, float))


def sensed(path, site=None, duration=20, **sensors):
    bodies = {"cart": {"path": path, **sensors}}
    site = {"bodies": {"cart": {"tags": {"T": (0, 0, 0)}, **(site or {})}}}
    return list(
        simulate(
            scenario_from_mapping({"version": 1, "duration": duration, "site": site, "bodies": bodies})
        ).measurements()
    )


def test_it_waits_speeds_up_cruises_and_stops():
    positions, yaws = pose(Route(LINE, wait_s=2), 1, 3, 5, 6.5, 99)
    np.testing.assert_allclose(positions, [(0, y, 1.5) for y in (0, 0.5, 2.5, 3.875, 4)], atol=1e-9)
    assert yaws == pytest.approx(math.pi / 2)


def test_it_turns_round_and_returns():
    positions, yaws = pose(Route(LINE, then="return"), 5.5, 8.5, 11, 14.5)
    assert positions[:, 1] == pytest.approx((4, 2, 0, 2), abs=1e-9)
    assert np.sin(yaws) == pytest.approx((0, -1, -1, 1), abs=1e-9)


def test_it_pauses_at_a_point():
    positions, _ = pose(Route(((0.0, 0.0), (2.0, 0.0), (4.0, 0.0)), pauses_s=(0, 5)), 3, 8, 9)
    assert positions[:, 0] == pytest.approx((2, 2, 2.5))


def test_a_loop_keeps_its_speed_lap_after_lap():
    positions, _ = pose(Route(((0.0, 0.0), (5.0, 0.0), (4.0, 3.0)), speed_mps=2, then="loop"), *np.arange(3, 60, 0.01))
    assert np.linalg.norm(np.diff(positions, axis=0), axis=1) == pytest.approx(0.02, rel=2e-3)


def test_a_fixed_heading_and_a_bounce():
    positions, yaws = pose(Route(LINE, heading_deg=30, bounce_m=0.2, bounce_rate_hz=2), 0, 0.25, 0.5)
    assert (*positions[:, 2], *np.degrees(yaws)) == pytest.approx((1.5, 1.7, 1.5, 30, 30, 30))


@pytest.mark.parametrize(
    ("mount", "force", "rate"),
    [
        ({}, (0, 2, 9.81), (0, 0, 1)),
        ({"position": (0, 1, 0)}, (0, 1, 9.81), (0, 0, 1)),
        ({"orientation": (math.sqrt(0.5), 0, 0, math.sqrt(0.5))}, (0, 9.81, -2), (0, 1, 0)),
    ],
)
def test_an_imu_on_a_circle_feels_the_turn(mount, force, rate):
    for each in sensed({"points": CIRCLE, "speed": 2, "then": "loop"}, {"imu": mount}, 10, imu=PERFECT_IMU)[300::37]:
        assert (*each.acceleration_mps2, *each.angular_rate_radps) == pytest.approx((*force, *rate), abs=0.02)


def test_an_imus_noise_is_as_stated():
    samples = np.array([(*each[2], *each[3]) for each in sensed({}, imu={})])
    assert samples.std(axis=0) == pytest.approx([0.03] * 3 + [0.002] * 3, rel=0.06)


@pytest.mark.parametrize(
    ("errors", "position", "yaw_deg"),
    [
        ({}, (4, 0, 0), 0),
        ({"frame": "site"}, (0, 4, 0), 90),
        ({"scale_error": 0.1}, (4.4, 0, 0), 0),
        ({"yaw_drift": 22.5}, (8 / math.pi, 8 / math.pi, 0), 90),
        ({"jumps": [{"at": 3, "by": (0, 1, 0)}]}, (4, 1, 0), 0),
    ],
)
def test_odometry_errs_only_as_it_is_told(errors, position, yaw_deg):
    last = sensed({"points": LINE}, duration=6, odometry={**PERFECT_ODOMETRY, "rate": 200, **errors})[-1]
    assert (*last.position_m, math.degrees(yaw_of(last.orientation))) == pytest.approx((*position, yaw_deg), abs=0.01)


def test_noisy_odometry_holds_still_at_rest():
    assert len({each[2:] for each in sensed({"points": LINE}, odometry={})[101:]}) == 1


@pytest.mark.parametrize(("offset_s", "speeds"), [(0, (0, 0.5, 1, 1, 1, 0.5, 0)), (1, (0.5, 1, 1, 1, 0.5, 0, 0))])
def test_velocity_is_the_mean_since_the_last_report_on_the_sensors_clock(offset_s, speeds):
    reports = sensed({"points": LINE}, {"velocity": {"time_offset": offset_s}}, 6, velocity={"rate": 1, "noise": 0})
    np.testing.assert_allclose([each.velocity_mps for each in reports], [(0, each, 0) for each in speeds], atol=1e-9)


U_TURN = ((0.0, 0.0), (90.0, 0.0), (90.0, 6.0), (0.0, 6.0))
LIFT = ((0.0, 0.0, 0.0), (4.0, 0.0, 0.0), (4.0, 0.0, 3.0), (0.0, 0.0, 3.0))
RAMP = ((0.0, 0.0, 0.0), (3.0, 0.0, 0.0), (7.0, 0.0, 1.0), (7.0, 3.0, 1.0), (6.5, 3.0, 1.0))


def test_legs_are_straight_and_a_corner_has_its_radius():
    positions, yaws = pose(Route(U_TURN, corner_radius_m=1.5), *np.arange(0, 200, 0.01))
    assert (*positions.min(axis=0), *positions.max(axis=0)) == pytest.approx((0, 0, 1.5, 90, 6, 1.5), abs=1e-9)
    assert set(positions[positions[:, 0] < 87, 1].round(9)) == {0, 6}
    assert np.diff(np.unwrap(yaws)).max() / 0.01 == pytest.approx(1 / 1.5, rel=2e-3)


def test_a_body_stops_for_a_lift_and_turns_round_in_it():
    positions, yaws = pose(Route(LIFT, corner_radius_m=1), 5, 7, 9, 9 + 2**0.5, 99)
    np.testing.assert_allclose(positions, [(4, 0, 0), (4, 0, 1.5), (4, 0, 3), (4, 0, 3), (0, 0, 3)], atol=1e-9)
    assert np.cos(yaws) == pytest.approx((1, 1, 1, 0, -1), abs=1e-9)


@pytest.mark.parametrize("then", ["stop", "loop", "return"])
@pytest.mark.parametrize(("points", "radius"), [(LIFT, 1), (RAMP, 1), (RAMP, 0), (((0, 0), (4, 0), (4, 4), (0, 4)), 9)])
def test_the_imu_and_the_odometry_add_up_to_a_path_of_legs(points, radius, then):
    path = {"points": points, "corner_radius": radius, "then": then, "wait": 0.1, "pauses": [0, 0.5] * (radius < 9)}
    run = sensed(path, duration=50, imu=PERFECT_IMU | {"rate": 50}, odometry=PERFECT_ODOMETRY | {"frame": "site"})
    forces, rates = (np.array([each[n] for each in run if isinstance(each, ImuSample)]) for n in (2, 3))
    odometry = [each for each in run if isinstance(each, OdometryPose)]
    route = Route(points, radius, then=then, wait_s=0.1, pauses_s=tuple(path["pauses"]))
    positions, yaws = Trajectory(route).pose(np.arange(len(forces)) / 50)
    assert np.abs(forces - (0, 0, 9.81)).max() < 7  # no jolt
    assert np.abs(wrapped(yaws[0] + np.cumsum(rates[:, 2] / 50) - rates[:, 2] / 100 - yaws)).max() < 0.005
    reckoned = positions[0] + np.cumsum(np.cumsum(turned(forces, yaws) - (0, 0, 9.81), axis=0), axis=0) / 50**2
    np.testing.assert_allclose(reckoned[:-1], positions[1:], atol=1e-6)
    assert odometry[-1].position_m == pytest.approx(positions[-1])
    steps = turned(np.diff(positions, axis=0), -yaws[1:])
    assert (steps[:, 0].min(), np.abs(steps[:, 1]).max()) == pytest.approx((0, 0), abs=0.002)


def test_planar_odometry_feels_no_lift():
    odometry = PERFECT_ODOMETRY | {"planar": True}
    last = sensed({"points": LIFT[:3], "corner_radius": 1}, odometry=odometry)[-1]
    assert last.position_m == pytest.approx((4, 0, 0))


@pytest.mark.parametrize(
    ("path", "z"),
    [
        ({}, 1.5),
        ({"points": [[5, 5]]}, -2.5),
        ({"level": "loft"}, 4.5),
        ({"height": 1}, 2),
        ({"points": [[0, 0, 7]]}, 7),
    ],
)
def test_a_height_is_above_the_level(path, z):
    levels = {"loft": {"z": 4}, "floor": {"z": 1}, "pit": {"z": -3, "outline": [[4, 4], [6, 4], [5, 6]]}}
    site = {"levels": levels, "bodies": {"cart": {"height": 0.5}}}
    scenario = scenario_from_mapping({"version": 1, "duration": 1, "site": site, "bodies": {"cart": {"path": path}}})
    assert next(simulate(scenario).truth()).position_m[2] == z
