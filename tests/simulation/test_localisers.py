"""A simulated localiser and GNSS receiver, against geometry that is worked out here."""

import math

import numpy as np
import pytest

from uwbloc.models.rotations import yaw_of
from uwbloc.simulation.scenario import scenario_from_mapping
from uwbloc.simulation.simulator import simulate

EXACT = {"rate": 1, "noise": 0, "yaw_noise": 0, "std": 0.05}
EASTWARD = {"points": [[0, 0], [100, 0]], "acceleration": 1e6}  # x is the time
FROM_2_TO_3 = [[1.5, -1], [3.5, -1], [3.5, 1], [1.5, 1]]


def sensed(site=None, mounts=None, path=None, duration=4, **sensors):
    site = {"bodies": {"cart": {"height": 0.5, **(mounts or {})}}, **(site or {})}
    values = {"version": 1, "duration": duration, "site": site, "bodies": {"cart": {"path": path, **sensors}}}
    return list(simulate(scenario_from_mapping(values)).measurements())


@pytest.mark.parametrize(("planar", "z"), [(True, 0), (False, 1.5)])
def test_a_pose_is_that_of_the_mount_in_the_map(planar, z):
    site = {"map": {"position": [10, 20, 1], "yaw": math.pi / 2}}
    mounts = {"pose": {"position": [1, 0, 0], "orientation": [0, 0, 1, 0], "time_offset": 2}}
    pose = sensed(site, mounts, EASTWARD, pose=EXACT | {"planar": planar})[0]
    assert (*pose.position_m, yaw_of(pose.orientation)) == pytest.approx((10, 23, z, -math.pi / 2), abs=1e-5)


def test_the_errors_are_as_stated_and_last():
    poses = sensed(duration=2000, pose={"noise": 0.1, "correlation_time": 2, "yaw_noise": 1})
    errors = np.array([(*each.position_m[:2], yaw_of(each.orientation)) for each in poses])
    assert errors.std(axis=0) == pytest.approx((0.1, 0.1, math.radians(1)), rel=0.1)
    assert np.corrcoef(errors[10:, 0], errors[:-10, 0])[0, 1] == pytest.approx(1 / math.e, abs=0.08)
    assert {each[4:6] for each in poses} == {(0.1, math.radians(1))}


@pytest.mark.parametrize(
    ("lapse", "errors", "stds"),
    [
        ({"present": [[2, 4]]}, (0, 0, 8, 8, 0), [0.05] * 5),
        ({"area": FROM_2_TO_3, "std": 0.3}, (0, 0, 8, 8, 0), [0.05, 0.05, 0.3, 0.3, 0.05]),
        ({"present": [[2, 4]], "onset": 1 / math.log(2)}, (0, 0, 4, 6, 3), [0.05] * 5),
    ],
)
def test_a_lapse_is_wrong_at_its_time_or_place(lapse, errors, stds):
    poses = sensed(path=EASTWARD, pose=EXACT | {"lapses": [{"by": [0, 8, 0], "turn": 8, **lapse}]})
    assert [each.position_m[1] for each in poses] == pytest.approx(errors)
    assert [math.degrees(yaw_of(each.orientation)) for each in poses] == pytest.approx(errors)
    assert [each.std_m for each in poses] == stds


def test_it_slides_along_one_axis_by_more_than_it_states():
    poses = sensed(duration=2000, pose=EXACT | {"correlation_time": 1, "lapses": [{"slide": [2, 0, 0]}]})
    assert np.std([each.position_m for each in poses], axis=0) == pytest.approx((2, 0, 0), rel=0.1)


def test_it_is_silent_when_it_is_not_present():
    assert [each.stamp_ns for each in sensed(pose=EXACT | {"present": [[0, 1], [4, 9]]})] == [0, 4 * 10**9]


def test_gnss_gives_its_antenna_within_its_area():
    site = {"geo": {"latitude": 0, "longitude": 10, "yaw": math.pi / 2}}
    gnss = {"rate": 1, "noise": 0, "std": 0.02, "area": FROM_2_TO_3}
    fixes = sensed(site, {"gnss": {"position": [0, -0.5, 1]}}, EASTWARD, gnss=gnss)
    expected = [(north_m / 110_574.3, 10 + 0.5 / 111_319.5, 1.5, 0.02, 0.04) for north_m in (2, 3)]
    np.testing.assert_allclose([each[2:] for each in fixes], expected, rtol=0, atol=1e-10)
