import numpy as np
import pytest

from uwbloc.estimators.velocity.sources import IMU_NOT_RESTED, BodyVelocity
from uwbloc.measurements import NS_PER_S, ImuSample
from uwbloc.models.rotations import yaw_of
from uwbloc.simulation.scenario import scenario_from_mapping
from uwbloc.simulation.simulator import simulate
from uwbloc.site.model import Body

PERFECT = dict.fromkeys(("accelerometer_noise", "accelerometer_bias", "gyroscope_noise", "gyroscope_bias"), 0)
STOP_AND_GO = {"points": [[0, 0], [4, 0], [4, 4], [0, 4]], "pauses": [2, 2, 2, 2], "then": "loop"}


def follow(path, duration, *, imu=None, mount=None, seed=0, radio=False):
    """The times, errors and deviations of a simulated IMU's velocities."""
    bodies = {"b": {"path": path, "imu": imu or {}}}
    site = {"bodies": {"b": {"imu": mount or {}}}}
    values = {"version": 1, "duration": duration, "truth_rate": 20, "site": site, "bodies": bodies}
    recording = simulate(scenario_from_mapping(values), seed)
    truth = {pose.stamp_ns: np.array(pose.position_m) for pose in recording.truth()}
    source = BodyVelocity(recording.site.bodies["b"], yaw_of(next(recording.truth()).orientation))
    dice, rows = np.random.default_rng(seed), []
    for sample in recording.measurements():
        now = sample.stamp_ns
        if velocity := source.update(sample):
            error = velocity.velocity_mps - 20 * (truth[now] - truth[now - NS_PER_S // 20])
            rows.append((now / NS_PER_S, np.linalg.norm(error[:2]), velocity.std_mps))
        if radio and now % (NS_PER_S // 2) == 0:
            source.see(now, dice.normal(truth[now], 0.15), 0.15**2 * np.eye(3))
    return np.transpose(rows)


def test_a_perfect_imu_that_is_tilted_and_off_the_axis_gives_the_velocity():
    mount = {"position": [0.4, 0.2, 0.1], "orientation": [0.5, 0.1, 0.3, 0.8062]}
    times, errors, _ = follow(STOP_AND_GO, 16, imu=PERFECT, mount=mount)
    assert times[0] < 0.6
    assert errors.max() < 0.04


@pytest.mark.parametrize("seed", range(3))
def test_the_variance_grows_between_rests_and_covers_the_error(seed):
    times, errors, stds = follow(STOP_AND_GO, 24, seed=seed)
    assert (np.diff(stds[(times > 2.5) & (times < 7)]) > 0).all()
    assert stds[(times > 8.3) & (times < 9)].max() < 0.02
    assert np.mean(errors < 2.45 * stds) > 0.95
    assert errors.mean() < 0.06


@pytest.mark.parametrize("acceleration", [1.0, 0.25])
def test_neither_a_gentle_start_nor_a_long_glide_is_taken_for_rest(acceleration):
    times, errors, stds = follow({"points": [[0, 0], [40, 0]], "wait": 2, "acceleration": acceleration}, 16)
    assert stds[times > 10].min() > 0.1
    assert np.mean(errors < 2.45 * stds) > 0.95


def test_the_radio_tells_a_glide_from_rest_after_a_bend():
    path = {"points": [[0, 0], [12, 0], [15, 3], [15, 15], [15, 25]], "wait": 2}
    _, errors, stds = follow(path, 36, radio=True)
    assert np.mean(errors < 2.45 * stds) > 0.95


@pytest.mark.parametrize(
    ("force", "rate"), [((0, 0, 9.81), None), ((0, 0, 1.0), (0, 0, 0)), ((0, 0, 9.81), (0, 0, 1.0))]
)
def test_no_velocity_without_a_gyroscope_in_units_of_g_or_before_a_rest(force, rate):
    source = BodyVelocity(Body("b"), 0.0)
    assert not any(source.update(ImuSample(step * NS_PER_S // 100, "", force, rate)) for step in range(200))
    assert source.notes == (IMU_NOT_RESTED,)


def test_after_a_gap_it_waits_for_the_next_rest():
    source = BodyVelocity(Body("b"), 0.0)
    steps = [*range(100), *range(200, 300)]
    given = [step for step in steps if source.update(ImuSample(step * NS_PER_S // 100, "", (0, 0, 9.81), (0, 0, 0)))]
    assert 240 <= min(step for step in given if step >= 100) < 250
