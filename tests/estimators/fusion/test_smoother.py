import numpy as np
import pytest

from support.runs import Simulated, during, without
from uwbloc.measurements import RangeEpoch
from uwbloc.tracking.smoothing import SmoothingTracker


@pytest.mark.parametrize("sensors", [{}, {"imu": {}}, {"odometry": {}}])
def test_hindsight_is_better_and_surer(sensors):
    runs = [Simulated(20, radio={"noise": 0.1}, seed=seed, **sensors) for seed in range(4)]
    tracks = [(run, run.track(), run.track(smooth=True)) for run in runs]
    assert np.mean([run.rms_m(smooth) / run.rms_m(live) for run, live, smooth in tracks]) < 0.85
    _, live, smooth = tracks[0]
    spreads = [np.mean([np.trace(each.position_covariance) for each in during(track, 5)]) for track in (smooth, live)]
    assert 0 < spreads[0] < spreads[1]


def test_the_heading_is_known_from_before_the_body_moved():
    run = Simulated(path={"heading": 100}, odometry={})
    assert run.heading_deg(during(run.track(smooth=True), 0, 5), 1.5) < 5


def test_it_bridges_a_silence():
    run = Simulated(imu={})
    stream = without(run.measurements, RangeEpoch, 18, 23)
    assert run.rms_m(run.track(stream, smooth=True), 18, 23) < 0.15


def test_with_no_motion_sensor_it_joins_up_with_the_end_of_a_long_silence():
    run = Simulated(45, known={"height": 1.0})
    stream = without(run.measurements, RangeEpoch, 20, 32)
    assert run.rms_m(run.track(stream, smooth=True), 31.3, 32) < 1.0


def test_in_little_memory_it_gives_the_same_rows_nearly_as_well():
    run = Simulated(40, imu={})
    whole, in_blocks = run.track(smooth=True), list(SmoothingTracker(run.site, 20_000_000).run(run.measurements))
    assert [each.stamp_ns for each in in_blocks] == [each.stamp_ns for each in whole]
    assert run.rms_m(whole) != run.rms_m(in_blocks) < 1.5 * run.rms_m(whole)
