from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import chi2

from support.factors import derivative_error
from support.runs import EXACT, Simulated, during, numbers, without
from uwbloc.estimators.fusion.batch import hindsight
from uwbloc.measurements import NS_PER_S, OdometryPose, RangeEpoch
from uwbloc.measurements.kinds import stream_order
from uwbloc.tracking.smoothing import SmoothingTracker

TWO_TAGS = {"tags": {"T": [0.3, 0.1, 0.2], "U": [-0.3, 0, 0]}}


@pytest.mark.parametrize("reports", ["ranges", "tdoa"])
@pytest.mark.parametrize("sensors", [{}, {"imu": {}, "odometry": {}}, {"velocity": {}}], ids=str)
def test_derivatives(monkeypatch, reports, sensors):
    errors, optimise = [], hindsight.optimise

    def checking(factors, unknowns, watched):
        errors.extend(derivative_error(factor, unknowns) for factor in factors)
        return optimise(factors, unknowns, watched)

    monkeypatch.setattr(hindsight, "optimise", checking)
    Simulated(8, radio={"reports": reports}, known=TWO_TAGS, **sensors).track(smooth=True)
    assert max(errors) < 0.01


@pytest.mark.parametrize("reports", ["ranges", "tdoa"])
def test_exact_values_give_the_path(reports):
    run = Simulated(20, radio=EXACT | {"reports": reports}, known={"height": 1.0})
    assert run.rms_m(run.track(smooth=True), 0) < 0.03


@pytest.mark.long_run
@pytest.mark.parametrize("sensors", [{}, {"imu": {}}, {"odometry": {}}, {"velocity": {}}], ids=str)
def test_hindsight_is_better_and_its_covariance_holds(sensors):
    ratios, squares = [], []
    for seed in range(4):
        run = Simulated(20, radio={"noise": 0.1, "link_bias": 0.03}, seed=seed, **sensors)
        smooth = run.track(smooth=True)
        ratios.append(run.rms_m(smooth) / run.rms_m(run.track()))
        pairs = zip(smooth, run.errors(smooth)[:, :3], strict=True)
        squares += [error_m @ np.linalg.solve(each.position_covariance, error_m) for each, error_m in pairs]
    assert np.mean(ratios) < 0.85
    assert np.mean(np.array(squares) < chi2.ppf(0.95, 3)) > 0.95
    assert np.mean(squares) > 0.2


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


@pytest.mark.long_run
def test_in_little_memory_it_gives_the_same_rows_nearly_as_well():
    run = Simulated(40, imu={})
    whole, in_blocks = run.track(smooth=True), list(SmoothingTracker(run.site, 600_000).run(run.measurements))
    assert [each.stamp_ns for each in in_blocks] == [each.stamp_ns for each in whole]
    assert run.rms_m(whole) != run.rms_m(in_blocks) < 1.5 * run.rms_m(whole)


@pytest.mark.parametrize("count", [1, 2, 3])
def test_the_shortest_recordings(count):
    run = Simulated(1, known={"height": 1.0})
    assert run.rms_m(run.track(run.measurements[:count], smooth=True), 0) < 0.3


def test_more_links_than_the_filter_has_states_for():
    anchors = {f"A{n}": (4 + 5 * np.cos(n), 3 + 4 * np.sin(n), 0.5 + n % 3) for n in range(13)}
    tags = {f"T{n}": [0.3 * (n % 2), 0.3 * (n // 2), 0] for n in range(4)}
    run = Simulated(8, anchors={name: map(float, at_m) for name, at_m in anchors.items()}, known={"tags": tags})
    assert run.rms_m(run.track(smooth=True), 1) < 0.05


@pytest.mark.parametrize("smooth", [False, True])
@pytest.mark.parametrize("offset_s", [-0.25, 0.25, 1000])
def test_a_time_offset_gives_the_track_of_the_right_stamps(smooth, offset_s):
    run = Simulated(8, odometry={})
    wanted, body = numbers(run.track(smooth=smooth)), run.site.bodies["body"]
    run.site = replace(
        run.site, bodies={"body": replace(body, odometry=replace(body.odometry, time_offset_s=offset_s))}
    )
    stream = [
        each._replace(stamp_ns=each.stamp_ns - round(offset_s * NS_PER_S)) if isinstance(each, OdometryPose) else each
        for each in run.measurements
    ]
    assert numbers(run.track(sorted(stream, key=stream_order), smooth=smooth)) == pytest.approx(wanted)
