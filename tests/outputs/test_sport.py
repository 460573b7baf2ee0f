import math

import numpy as np
import pytest

from support.tracks import estimate
from uwbloc.estimates import Status
from uwbloc.measurements import NS_PER_S
from uwbloc.outputs.sport import distance_m, laps_of, movement_of
from uwbloc.outputs.tracks import Trajectory, tracks_of

LINE = ((8.0, 0.0), (12.0, 0.0))


def path(times_s, xs, ys):
    positions_m = np.column_stack(np.broadcast_arrays(xs, ys, np.sin(12 * times_s) / 10))
    return Trajectory("runner", (times_s * NS_PER_S).round().astype(int), positions_m)


def circle(times_s, angles):
    return path(times_s, 10 * np.cos(angles), 10 * np.sin(angles))


def test_distance_round_a_circle_leaves_out_the_bounce():
    times_s = np.arange(0, 20.01, 0.1)
    assert distance_m(circle(times_s, times_s * math.tau / 20)) == pytest.approx(20 * math.pi, rel=2e-3)


def test_standing_for_ten_minutes_covers_no_distance_and_creeping_does():
    times_s = np.arange(0, 600, 0.1)
    xs, ys = np.random.default_rng(0).normal(0, 0.015, (2, len(times_s)))
    assert distance_m(path(times_s, xs, ys)) < 0.3
    assert distance_m(path(times_s, xs + times_s / 100, ys)) == pytest.approx(6, rel=0.05)


@pytest.mark.parametrize("unknown", [{"status": Status.LOST}, {"std": 20}], ids=["lost", "a guess"])
def test_nothing_is_counted_while_lost_or_across_a_gap(unknown):
    rows = [estimate(t, (t, 0, 0)) for t in np.arange(0, 5.1, 0.5)]
    rows += [estimate(5.5, (90, 0, 0), **unknown)]
    rows += [estimate(t, (t, 20, 0)) for t in (*np.arange(6, 8.1, 0.5), *np.arange(60, 61.1, 0.5))]
    track = tracks_of(rows)["host"]
    assert distance_m(track) == pytest.approx(5 + 2 + 1)
    assert movement_of(track).speeds_mps == pytest.approx(1)


def test_speed_and_acceleration_of_a_sprint():
    times_s = np.arange(0, 4.001, 0.02)
    movement = movement_of(path(times_s, 0.6 * times_s**2, 0.8 * times_s**2))
    middle = slice(6, -6)
    assert movement.speeds_mps[middle] == pytest.approx(2 * movement.stamps_ns[middle] / NS_PER_S)
    assert movement.accelerations_mps2[middle] == pytest.approx(2)


@pytest.mark.parametrize("direction", [1, -1])
def test_lap_times_are_exact_between_rows(direction):
    times_s = np.arange(0, 70, 0.1)
    turns = np.interp(times_s, (-1.03, 1.03, 21.27, 40.01, 62.5, 84), (-0.1, 0, 1, 2, 3, 4))
    laps = laps_of(circle(times_s, direction * turns * math.tau), LINE)
    assert [lap.time_s for lap in laps] == pytest.approx([20.24, 18.74, 22.49], abs=0.01)
    assert [lap.distance_m for lap in laps] == pytest.approx([20 * math.pi] * 3, rel=3e-3)


def test_waiting_on_the_line_starts_the_lap_on_leaving_it():
    times_s = np.arange(0, 52, 0.1)
    jitter = np.random.default_rng(0).normal(0, 0.003, len(times_s)) * (times_s < 10)
    angles = np.interp(times_s, (0, 10, 52), (0, 0, 2.1 * math.tau)) + jitter
    for side in (-0.01, 0.01):  # noise decides the side that the first row is on
        angles[0] = side
        assert [lap.time_s for lap in laps_of(circle(times_s, angles), LINE)] == pytest.approx([20, 20], abs=0.5)


def test_stepping_back_over_the_line_is_no_lap():
    times_s = np.arange(0, 46, 0.1)
    turns = np.interp(times_s, (0, 1, 21, 22, 24, 25, 45, 46), (-0.05, 0, 1, 1.05, 0.95, 1, 2, 2.05))
    assert [lap.time_s for lap in laps_of(circle(times_s, turns * math.tau), LINE)] == pytest.approx([20, 24], abs=0.01)


def test_a_shuttle_run_is_timed_there_and_back():
    times_s = np.arange(0, 29, 0.1)
    shuttle = path(times_s, 10, -5 * np.cos(times_s * math.tau / 10))
    assert [lap.time_s for lap in laps_of(shuttle, LINE)] == pytest.approx([10, 10], abs=0.01)
    assert not laps_of(shuttle, ((11, 0), (12, 0)))


def test_a_track_of_one_row_has_no_figures():
    for status in Status:
        track = tracks_of([estimate(0, (10, 1, 0), status=status)])["host"]
        assert (distance_m(track), len(movement_of(track).stamps_ns), laps_of(track, LINE)) == (0, 0, [])
