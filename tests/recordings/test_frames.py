"""No message's frame is ignored."""

import math

import pytest

from support.drive import IN_MAP, PLACED
from support.recordings import T0_NS, ForeignBag
from uwbloc.errors import Problems
from uwbloc.measurements import (
    NO_ROTATION,
    AnchorReport,
    GnssFix,
    ImuSample,
    LocaliserPose,
    PositionFix,
    TruePose,
    Velocity,
)
from uwbloc.measurements.kinds import to_message
from uwbloc.recordings.bags.definitions import known_types
from uwbloc.recordings.opening import open_recording
from uwbloc.recordings.routes import foreign_converter, standard_converter, standard_inputs
from uwbloc.site.loading import site_from_mapping
from uwbloc.site.sources import match_topic

TYPES = known_types().types.__getitem__
HERE_M = (1.0, 2.0, 0.5)
IN_SITE = [
    PositionFix(1, "T", HERE_M),
    AnchorReport(1, "A", HERE_M),
    TruePose(1, "", HERE_M, NO_ROTATION),
    Velocity(1, "", HERE_M, 0.1),
]
POSE = LocaliserPose(1, "", HERE_M, NO_ROTATION, 2.0, 0.1, (4.0, 0.0, 1.0))


def read(record, frame, keys=PLACED):
    site, problems = site_from_mapping({"version": 1, **keys}), Problems()
    [standard] = [each for each in standard_inputs(site) if each.kind.record is type(record)]
    return standard_converter(site, standard, problems)(to_message(record, TYPES, frame), 0), problems


@pytest.mark.parametrize("record", IN_SITE)
def test_what_comes_in_the_maps_frame_is_moved_into_the_sites(record):
    assert read(record, "site")[0] == read(record, "")[0] == [record]
    [moved] = read(record, "/map")[0]
    x, y, z = HERE_M if isinstance(record, Velocity) else (1 - 20, 2 + 5, 0.5)
    assert moved[2] == pytest.approx((x * math.cos(2) + y * math.sin(2), y * math.cos(2) - x * math.sin(2), z))


def test_a_pose_in_the_sites_frame_is_moved_into_the_maps_with_its_heading_and_covariance():
    assert read(POSE, "map")[0] == [POSE]
    [moved] = read(POSE, "site", {"map": {"position": [10, 0, 0], "yaw": math.pi / 2}})[0]
    assert moved.position_m == pytest.approx((8, 1, 0.5))
    assert moved.orientation == pytest.approx((0, 0, math.sqrt(0.5), math.sqrt(0.5)))
    assert moved.covariance_m2 == pytest.approx((1, 0, 4))


@pytest.mark.parametrize(
    ("record", "frame", "keys"),
    [
        *((record, "camera", PLACED) for record in (*IN_SITE[:2], IN_SITE[3], POSE)),
        (POSE, "world", {}),
        (IN_SITE[0], "odom", {}),
        (IN_SITE[3], "base_link", {}),
    ],
)
def test_any_other_frame_is_refused_by_name(record, frame, keys):
    records, problems = read(record, frame, keys)
    assert records == []
    assert f"the frame '{frame}'" in problems.lines()[0]


def test_with_no_map_a_radios_own_name_for_the_site_is_taken_and_said():
    records, problems = read(IN_SITE[0], "pozyx", {})
    assert (records, problems.total) == ([IN_SITE[0]], 0)
    assert problems.notes == {"the frame 'pozyx' of uwb/positions is taken to be 'map'"}


@pytest.mark.parametrize(("frame", "stated"), [("map", {}), ("world", {"frame": "map"})])
def test_a_pose_in_the_map_that_a_source_takes_for_a_position(frame, stated):
    source = {"topic": "/amcl_pose", "kind": "positions", "tag": "T", **stated}
    site = site_from_mapping({"version": 1, **PLACED, "sources": [source]})
    convert = foreign_converter(site, "/amcl_pose", "geometry_msgs/msg/PoseWithCovarianceStamped", Problems())
    [fix] = convert(to_message(IN_MAP.carry(POSE), TYPES, frame), 0)
    assert fix.position_m == pytest.approx(HERE_M)


def test_a_bag_with_a_plain_pose_gnss_and_an_imu_whose_mount_is_unknown(tmp_path):
    bag, fix = ForeignBag({}), GnssFix(T0_NS, "", 48.2, 11.6, None, 0.5)
    none = to_message(fix._replace(stamp_ns=T0_NS + 1), TYPES)
    none.status.status = -1
    bag.add("/mocap", T0_NS, to_message(TruePose(T0_NS, "", HERE_M, NO_ROTATION), TYPES, "map"))
    bag.add("/fix", T0_NS, to_message(fix, TYPES, "base_link"))
    bag.add("/fix", T0_NS + 1, none)
    bag.add("/imu", T0_NS, to_message(ImuSample(T0_NS, "", (0, 0, 9.81), (0, 0, 0)), TYPES, "imu_link"))
    (tmp_path / "robot.yaml").write_text("version: 1\nbodies: {robot: {pose: {topic: mocap}, gnss: {topic: fix}}}")
    recording = open_recording(bag.save(tmp_path / "bag", "SQLITE3"), tmp_path / "robot.yaml")
    assert list(recording.measurements())[1:] == [LocaliserPose(T0_NS, "", HERE_M, NO_ROTATION), fix]
    assert recording.problems.total == 0
    [note] = recording.problems.notes
    assert note.startswith("the frame 'imu_link' of imu is taken to be 'base_link'")


@pytest.mark.parametrize(("tag", "is_read"), [("T2", True), ("A", False), ("T1b", False)])
def test_a_topic_with_a_tag_for_its_anchor_counts_only_from_another_body(tag, is_read):
    bodies = {"a": {"tags": {"T1": None, "T1b": None}}, "b": {"tags": {"T2": None}}}
    site = site_from_mapping({"version": 1, "anchors": {"A": [0, 0, 0]}, "bodies": bodies})
    assert (match_topic(site, "/uwb/{tag}/{anchor}", f"/uwb/{tag}/T1") is not None) == is_read
