"""Ranges between bodies, and anchors that ride on a body that is itself only estimated."""

import math

import numpy as np
import pytest

from support.drive import tracked
from support.hall import ANCHORS, epoch
from support.runs import during
from uwbloc.estimates import Status
from uwbloc.estimators.anchors import Anchors
from uwbloc.estimators.fusion import layout as at
from uwbloc.estimators.fusion.sensors.radio.model import Radio
from uwbloc.estimators.fusion.state import State
from uwbloc.estimators.fusion.update import dense
from uwbloc.measurements import NO_ROTATION, NS_PER_S, LocaliserPose, OdometryPose, Range, RangeEpoch, Tdoa, TdoaEpoch
from uwbloc.site.loading import site_from_mapping
from uwbloc.tracking.tracker import Tracker

RIDING = {"R1": (1, 0.6, 2), "R2": (1, -0.6, 0.4), "R3": (-1, -0.6, 2), "R4": (-1, 0.6, 0.4)}


def fleet(*names, **more):
    bodies = {name: {"motion": "vehicle", "height": 0, "tags": {f"T{name}": [0, 0, 0]}} for name in names}
    return site_from_mapping({"version": 1, "anchors": ANCHORS, "bodies": bodies | more})


def stamp_ns(time_s):
    return round(time_s * NS_PER_S)


def between(time_s, tag, other, distance_m):
    return RangeEpoch(stamp_ns(time_s + 0.05), tag, (Range(other, distance_m),))


def convoy(ends):
    """b follows a at 3 m. After 6 s it hears no anchor, and its wheels begin to read 10% too far."""
    stream = []
    for time_s in np.arange(0, 20, 0.2):
        x_m = 0.2 * time_s
        stream += [epoch(time_s, (4 + x_m, 3, 0), "Ta"), between(time_s, *ends, 3 + 0.01 * math.sin(9 * time_s))]
        stream += [epoch(time_s, (1 + x_m, 3, 0), "Tb")] * int(time_s < 6)
        stream.append(OdometryPose(stamp_ns(time_s), "b", (x_m + 0.02 * max(time_s - 6, 0), 0, 0), NO_ROTATION))
    return stream


def last_of(body, estimates):
    return next(each for each in reversed(estimates) if each.body == body)


@pytest.mark.long_run
@pytest.mark.parametrize("smooth", [False, True])
@pytest.mark.parametrize("ends", [("Tb", "Ta"), ("Ta", "Tb")])
def test_a_body_that_hears_no_anchor_is_held_by_another_whichever_of_them_measures(ends, smooth):
    stream = convoy(ends)
    alone = [each for each in stream if not (isinstance(each, RangeEpoch) and len(each.ranges) == 1)]
    helped, unhelped = (last_of("b", tracked(fleet("a", "b"), each, smooth=smooth)) for each in (stream, alone))
    off_m = [abs(each.position_m[0] - 1 - 0.2 * each.stamp_ns / NS_PER_S) for each in (helped, unhelped)]
    assert off_m[0] < off_m[1] / 2
    assert helped.status is Status.COASTING


@pytest.mark.long_run
def test_bodies_that_only_hear_each_other_do_not_grow_sure_of_where_they_are():
    """Each has an error of 0.5 m along each axis, so even perfect ranges could not bring that below 0.5 m/√3."""
    places_m = {"a": (0, 0, 0), "b": (4, 0, 0), "c": (2, 3, 0)}
    stream = [
        LocaliserPose(stamp_ns(t), name, at_m, NO_ROTATION, 0.5) for name, at_m in places_m.items() for t in (0, 1)
    ]
    for time_s in np.arange(0, 20, 0.5):
        for name, at_m in places_m.items():
            stream.append(OdometryPose(stamp_ns(time_s), name, (0, 0, 0), NO_ROTATION))
            others = (
                Range(f"T{other}", math.dist(at_m, there_m)) for other, there_m in places_m.items() if other != name
            )
            stream.append(RangeEpoch(stamp_ns(time_s + 0.1), f"T{name}", tuple(others)))
    estimates = during(tracked(fleet(*places_m), stream), 15)
    assert {each.body for each in estimates} == set(places_m)
    assert min(np.linalg.eigvalsh(each.position_covariance[:2, :2])[0] for each in estimates) > 0.5**2 / 3


@pytest.mark.parametrize("smooth", [False, True])
def test_a_person_is_no_surer_than_the_vehicle_whose_anchors_it_hears(smooth):
    truck = {"motion": "vehicle", "height": 0, "anchors": RIDING, "pose": {"topic": "amcl_pose"}}
    stream = []
    for time_s in np.arange(0, 15, 0.2):  # the truck is at the origin, and believes otherwise
        stream.append(LocaliserPose(stamp_ns(time_s), "truck", (0.35, 0, 0), (0, 0, 0.04, 1), 0.3, 0.08))
        stream.append(epoch(time_s, (3, 4, 0), "Tp", RIDING))
    estimates = tracked(fleet("p", truck=truck), stream, smooth=smooth)
    person = last_of("p", estimates)
    off_m = (person.position_m - (3, 4, 0))[:2]
    assert np.linalg.norm(off_m) > 0.2
    assert off_m @ np.linalg.solve(person.position_covariance[:2, :2], off_m) < 4
    assert np.linalg.eigvalsh(person.position_covariance[:2, :2])[0] > (0.15 if smooth else 0.3) ** 2


def test_a_person_coasts_once_the_vehicle_does():
    truck = {"height": 0, "anchors": RIDING, "tags": {"Tt": [0, 0, 0]}}
    stream = [epoch(count / 5, (0, 0, 0), "Tt") for count in range(15)]
    stream += [epoch(count / 5, (3, 4, 0), "Tp", RIDING) for count in range(35)]
    person = [each for each in tracked(fleet("p", truck=truck), stream) if each.body == "p"]
    assert [{each.status for each in during(person, *span)} for span in ((1, 3), (5, 7))] == [
        {Status.TRACKING},
        {Status.COASTING},
    ]


def test_poses_of_a_vehicle_that_its_odometry_places_get_a_note():
    tracker = Tracker(fleet(truck={"anchors": RIDING}))
    tracker.update(LocaliserPose(0, "truck", (1, 2, 0), NO_ROTATION))
    assert "give it a `pose.topic`" in " ".join(tracker.notes)


def test_anchors_on_a_vehicle_that_has_no_position_yet_place_nobody():
    truck = {"anchors": RIDING, "tags": {"Tt": [0, 0, 0]}}
    assert tracked(fleet("p", truck=truck), [epoch(count / 5, (3, 4, 0), "Tp", RIDING) for count in range(10)]) == []


@pytest.mark.parametrize(
    "heard", [epoch(0, (3, 4, 0), "Tp", RIDING), TdoaEpoch(0, "Tp", (Tdoa("R1", "R2", 0.3), Tdoa("R3", "A0", 0.5)))]
)
def test_the_jacobian_by_a_carriers_error_is_that_of_moving_it(heard):
    site = fleet("p", truck={"anchors": RIDING, "pose": {"topic": "amcl_pose"}})
    pose = tracked(site, [LocaliserPose(0, "truck", (0, 0, 0), NO_ROTATION)])[0]
    pose = pose._replace(position_covariance=np.diag((0.04, 0.09, 0.01)), orientation=NO_ROTATION, yaw_variance=0.01)

    def rows_with(error):
        anchors, layout, (*shift_m, turn_rad) = Anchors(site), at.CORE.copy(), error * (0.2, 0.3, 0.1, 0.1)
        moved = pose._replace(position_m=np.array(shift_m), orientation=(0, 0, turn_rad / 2, 1))
        anchors.move_carrier(site.bodies["truck"], moved)
        radio = Radio(site.bodies["p"], anchors, layout)
        radio.add(heard)
        state = State.prior(layout, 0)
        state.mean[at.POSITION] = 3, 4, 0
        radio.prepare(state)
        rows = radio.linearize(state)
        return rows.innovations, dense(rows.columns, rows.jacobian, len(state.mean))[:, layout.columns("carrier truck")]

    numerical = [(rows_with(-step)[0] - rows_with(step)[0]) / 2e-6 for step in 1e-6 * np.eye(4)]
    np.testing.assert_allclose(rows_with(np.zeros(4))[1], np.transpose(numerical), atol=1e-7)


def test_ranges_between_tags_that_cannot_be_used_are_named():
    tracker = Tracker(fleet("a", b={"tags": {"L": [0, 0.2, 0], "R": [0, -0.2, 0]}}), "ekf-pv")
    list(tracker.run([epoch(0, (1, 1, 0), "Ta"), between(0, "L", "R", 0.4), between(1, "L", "Ta", 2.0)]))
    assert list(tracker.problems.counts) == ["range between two tags of one body"]
    assert list(tracker.notes) == ["'ekf-pv' uses no ranges between bodies; `fusion` does"]
