"""Paths, and the motion sensors on them."""

import math

import numpy as np
import pytest

from uwbloc.models.rotations import yaw_of
from uwbloc.simulation.description import Route
from uwbloc.simulation.scenario import scenario_from_mapping
from uwbloc.simulation.simulator import simulate
from uwbloc.simulation.trajectory import Trajectory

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
