import dataclasses
import math

import numpy as np
import pytest

from support.hotspot import ANCHORS_M, SITE, epoch, errors_of, hall
from uwbloc.estimates import Status
from uwbloc.estimators.published.hotspot.equations import Fix
from uwbloc.estimators.published.hotspot.filters import RADIO_ALONE, VELOCITY_DISAGREES
from uwbloc.estimators.published.hotspot.fixes import TOO_FEW_ANCHORS
from uwbloc.estimators.published.hotspot.table import read_twice
from uwbloc.estimators.published.hotspot.table_file import model_table
from uwbloc.experiments.hotspot import monte_carlo, published
from uwbloc.measurements import NS_PER_S, OdometryPose, TdoaEpoch, Velocity
from uwbloc.measurements.kinds import stream_order
from uwbloc.models.rotations import yaw_of, yaw_quaternion, yaw_rotation
from uwbloc.recordings.opening import open_recording
from uwbloc.site.model import Body, Radio
from uwbloc.tracking.offline import track
from uwbloc.tracking.tracker import Tracker

HYBRIDS = ("hirekf", "hncekf", "hcekf")
ALL = ("linhps", "arekf", *HYBRIDS)
PARKED = {"path": {"points": [[0, -4]]}, "odometry": {"rate": 2}}


def place(time_s):
    return -4 + 0.5 * time_s, 3.0


def walk(radio_s, velocity_s, speed=0.5):
    """Exact measurements twice a second, each kind for as long as it lasts."""
    epochs = [epoch(time_s, place(time_s)) for time_s in np.arange(0, radio_s + 0.1, 0.5)]
    stamps = range(0, round(velocity_s * NS_PER_S) + 1, NS_PER_S // 2)
    return sorted([*epochs, *(Velocity(each, "ann", (speed, 0, 0), 0.05) for each in stamps)], key=stream_order)


def test_the_tracker_gives_what_the_papers_experiment_computes():
    dice, path, hotspot = np.random.default_rng(0), published.path("first"), published.hotspot()
    noise = dice.normal(0, 0.03, (len(path), 12))
    velocities = np.diff(path, axis=0, prepend=path[:1]) / 0.5 + dice.normal(0, 0.1, path.shape)
    stream, fixes = [], []
    for step, (point, errors, velocity) in enumerate(zip(path, noise, velocities, strict=True)):
        stream += [Velocity(step * NS_PER_S // 2, "ann", (*velocity, 0), 0.1), epoch(step / 2, point, noise=errors)]
        solved = hotspot.solve(np.linalg.norm(hotspot.anchors_m - (*point, 1.5), axis=1) + errors)
        fixes.append(Fix(solved, *read_twice(model_table(hotspot).errors, solved)))
    for name, expected in zip(ALL, monte_carlo.follow(fixes, velocities, 0.01), strict=True):
        positions = [each.position_m[:2] for each in Tracker(SITE, name).run(stream)]
        assert np.array(positions) == pytest.approx(expected, abs=1e-6), name


@pytest.mark.parametrize("solver", ["linhps", "chan", "taylor"])
def test_exact_differences_give_the_exact_place_with_anchors_missing(solver):
    names = ("A0", "A1", "A2", "A6", "A9")
    (estimate,) = Tracker(SITE, "linhps", {"solver": solver}).run([epoch(0, (4, -3), names)])
    assert estimate.position_m == pytest.approx([4, -3, 1.5], abs=1e-3)


def test_the_ellipse_is_long_thin_points_at_the_hotspot_and_grows_with_fewer_anchors():
    everyone, few = (
        next(Tracker(SITE, "linhps").run([epoch(0, (0.9, 8), names)])).position_covariance
        for names in (tuple(ANCHORS_M), ("A0", "A1", "A2", "A6", "A8", "A9"))
    )
    assert everyone[1, 1] > 20 * everyone[0, 0]
    assert few[1, 1] > 1.2 * everyone[1, 1]


def test_differences_that_come_singly_are_pooled():
    singles = [
        TdoaEpoch(index * NS_PER_S // 100, "T", (tdoa,)) for index, tdoa in enumerate(epoch(0, (4, 2)).differences * 2)
    ]
    assert next(Tracker(SITE, "linhps").run(singles)).position_m == pytest.approx([4, 2, 1.5], abs=1e-3)


@pytest.mark.parametrize("name", ALL)
def test_too_few_anchors_give_a_status_and_no_position(name):
    few = [epoch(time_s, (-6, -6), ("A0", "A1", "A2", "A6")) for time_s in (1, 1.5)]
    assert not list(Tracker(SITE, name).run(few))
    last = list(Tracker(SITE, name).run([epoch(0.5, (4, 2)), *few]))[-1]
    assert (last.status, last.notes[-1]) == (Status.COASTING, TOO_FEW_ANCHORS)
    assert last.position_m == pytest.approx([4, 2, 1.5], abs=1e-3)


@pytest.mark.parametrize("name", HYBRIDS)
def test_without_velocity_it_follows_the_radio_and_says_so(name):
    estimates = list(Tracker(SITE, name).run(walk(radio_s=12, velocity_s=5)))
    assert [each.notes for each in estimates[:11]] == [()] * 11
    radio = list(Tracker(SITE, "arekf").run(walk(12, 0)))[-1]
    assert (estimates[-1].status, estimates[-1].notes) == (Status.TRACKING, (RADIO_ALONE,))
    assert estimates[-1].position_m == pytest.approx(radio.position_m)


@pytest.mark.parametrize("name", ALL)
def test_without_radio_it_coasts_with_a_growing_covariance_until_lost(name):
    silent = list(Tracker(SITE, name).run(walk(radio_s=5, velocity_s=21)))[12:]
    assert [silent[0].status, silent[-1].status] == [Status.COASTING, Status.LOST]
    assert (np.diff([np.trace(each.position_covariance) for each in silent]) > 0).all()
    if name in HYBRIDS:
        assert silent[-1].position_m[:2] == pytest.approx(place(21), abs=0.15)


def test_a_wrong_velocity_does_not_lead_it_away_for_good():
    estimates = list(Tracker(SITE, "hcekf").run(walk(20, 20, speed=-0.5)))
    assert VELOCITY_DISAGREES in estimates[-1].notes
    assert max(math.dist(each.position_m[:2], place(each.stamp_ns / NS_PER_S)) for each in estimates) < 3


def test_equation_49_as_printed_diverges():
    recording = hall(30, agv=PARKED, picker={"velocity": {"noise": 0.3}})
    mended, printed = (
        errors_of(track(recording, "hncekf", {"as_printed": each}), recording, "picker")[0].max()
        for each in (False, True)
    )
    assert mended < 1 < 3 < printed


@pytest.mark.parametrize("name", ALL)
def test_impossible_differences_leave_it_finite_and_it_recovers(name):
    dice = np.random.default_rng(0)
    wild = [epoch(step / 2, (4, 2), noise=dice.uniform(-400, 400, 12) * (step < 8)) for step in range(60)]
    still = [Velocity(each.stamp_ns, "ann", (0, 0, 0), 0.05) for each in wild]
    estimates = list(Tracker(SITE, name).run(sorted(wild + still, key=stream_order)))
    assert all(np.linalg.eigvalsh(each.position_covariance).min() > 0 for each in estimates)
    assert estimates[-1].position_m[:2] == pytest.approx([4, 2], abs=0.5)


@pytest.mark.parametrize("name", ALL)
def test_the_ellipse_holds_a_walker_most_of_the_time(name):
    recording = hall(60, agv={"odometry": {"rate": 4}}, walker={})
    scores = errors_of(track(recording, name), recording, "walker")[1]
    assert np.mean(scores < 5.99) > 0.75
    assert np.median(scores) > 0.5


@pytest.mark.parametrize("sensor", ["odometry", "imu"])
def test_a_bodys_own_sensor_stands_in_for_a_velocity(sensor):
    path = {"points": [[-3, 0], [0, 1.5], [3, 0]], "pauses": [2, 2, 2], "then": "return"}
    recording = hall(40, agv=PARKED, picker={"path": path, "velocity": None, sensor: {}})
    radio, hybrid = (errors_of(track(recording, name), recording, "picker", 12)[0] for name in ("arekf", "hcekf"))
    assert hybrid.mean() < 0.7 * radio.mean()


def test_the_vehicles_motion_is_taken_out_exactly():
    site = dataclasses.replace(SITE, anchors={}, bodies={**SITE.bodies, "agv": Body("agv", anchors=SITE.anchors)})
    stream = []
    for step in range(10):
        origin, yaw = (0.5 * step, 1.0, 0.0), 0.4 * step
        anchors = {name: yaw_rotation(yaw) @ mount + origin for name, mount in ANCHORS_M.items()}
        stream += [OdometryPose(step * NS_PER_S // 2, "agv", origin, yaw_quaternion(yaw))]
        stream += [epoch(step / 2, (2, 6), anchors=anchors)]
    estimates = list(Tracker(site, "linhps").run(stream))
    assert [each.position_m.round(3).tolist() for each in estimates if each.body == "ann"] == [[2, 6, 1.5]] * 10
    agv = [each for each in estimates if each.body == "agv"][-1]
    assert [*agv.velocity_mps, agv.yaw_rate_radps] == pytest.approx([1, 0, 0, 0.8])


@pytest.mark.parametrize("name", ["arekf", "hcekf"])
def test_a_standing_person_is_found_as_well_from_a_driving_vehicle_as_from_a_parked_one(name):
    driving = hall(28, picker={})
    stops = [pose for pose in driving.truth() if pose.body == "agv"][::70]
    paths = [{"points": [list(p.position_m[:2])], "heading": math.degrees(yaw_of(p.orientation))} for p in stops[:4]]
    parked = [hall(28, seed, agv=PARKED | {"path": path}, picker={}) for seed, path in enumerate(paths)]
    moving_m, *parked_m = (errors_of(track(each, name), each, "picker", 4)[0].mean() for each in (driving, *parked))
    assert moving_m < 1.3 * np.mean(parked_m)


def test_many_unlisted_tags_come_and_go():
    points = {f"t{index}": (5 * math.cos(index), 5 * math.sin(index)) for index in range(20)}
    times = {tag: [0, 0.5, 30, 30.5] if tag == "t0" else np.arange(index, 31, 5) for index, tag in enumerate(points)}
    stream = sorted((epoch(t, point, tag=tag) for tag, point in points.items() for t in times[tag]), key=stream_order)
    estimates = list(Tracker(dataclasses.replace(SITE, bodies={}), "hcekf").run(stream))
    found = {each.body: each.position_m[:2] for each in estimates}
    assert all(math.dist(found[tag], point) < 0.4 for tag, point in points.items())  # exact fixes, less a bias
    statuses = [each.status for each in estimates if each.body == "t0"]
    assert (Status.LOST in statuses, statuses[-1]) == (True, Status.TRACKING)


def test_of_two_hotspots_the_nearer_gives_the_fix():
    far = {f"far{name}": np.add(mount, (18, 0, 0)) for name, mount in ANCHORS_M.items()}
    mast = Body("mast", anchors={name: Radio(tuple(mount)) for name, mount in far.items()})
    site = dataclasses.replace(SITE, bodies={**SITE.bodies, "mast": mast})
    near, distant = epoch(0, (4, 2)), epoch(0, (4.5, 2), tuple(far), anchors=far)
    (estimate,) = Tracker(site, "linhps").run([near._replace(differences=distant.differences + near.differences)])
    assert estimate.position_m == pytest.approx([4, 2, 1.5], abs=1e-3)


def test_hcekf_beats_the_radio_on_an_independent_simulation(shared):
    recording = open_recording(shared / "simulated" / "hotspot-poor-imu")
    truth = {pose.stamp_ns: pose.position_m for pose in recording.truth()}
    single, hybrid = (
        np.mean([math.dist(e.position_m, truth[e.stamp_ns]) for e in track(recording, name) if e.stamp_ns in truth])
        for name in ("linhps", "hcekf")
    )
    assert hybrid < 0.75 * single
