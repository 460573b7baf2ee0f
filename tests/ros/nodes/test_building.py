"""A localiser, GNSS, levels and another robot over real DDS, with a map that is turned and shifted."""

import math

import pytest
from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped
from nav_msgs.msg import Odometry
from sensor_msgs.msg import NavSatFix
from std_msgs.msg import String

from support.drive import ANTENNA_M, DATUM, IN_MAP, PLACED
from support.feed import Feed, exact_ranges, site_file
from uwbloc.measurements import GnssFix, LocaliserPose, Range, RangeEpoch, TruePose
from uwbloc.measurements.kinds import to_message
from uwbloc.measurements.messages import quaternion_of, vector_of
from uwbloc.models.geodesy import to_earth, to_site
from uwbloc.models.rotations import wrap_angle, yaw_of, yaw_quaternion
from uwbloc_ros.transport import qos
from uwbloc_ros.transport.interfaces import message_class
from uwbloc_ros.transport.states import stamp_ns_of

SITE = f"map: {PLACED['map']}\ngeo: {PLACED['geo']}\nlevels: {{ground: {{z: 0}}}}"


class Sending(Feed):
    """Calls `more` after each step."""

    def more(self):
        pass

    def step(self):
        super().step()
        self.more()


def drive_without_radio(feed, odometry):
    """With no wheels either, so only the other source can tell. Gives the last odometry, which must be right."""
    feed.radio, feed.speed_mps = False, 0.5
    feed.run(4)
    feed.speed_mps = 0.0
    feed.run(3)
    feed.until_tracking()
    assert odometry[-1].header.frame_id == "map"
    assert math.dist(vector_of(odometry[-1].pose.pose.position), IN_MAP.then(feed.pose).position_m) < 0.1
    return odometry[-1]


@pytest.mark.parametrize(("kind", "record"), [(PoseWithCovarianceStamped, LocaliserPose), (PoseStamped, TruePose)])
def test_a_localisers_pose(graph, tmp_path, kind, record):
    feed, odometry = Sending(graph), graph.listen(Odometry, "robot/odometry")
    levels = graph.listen(String, "robot/level", qos.ALL_LATCHED)
    feed.start_tracker(site_file(tmp_path, SITE, "pose: {topic: amcl_pose}"), remember_yaw=False)
    poses = graph.publisher(kind, "amcl_pose")

    def send(frame="map"):
        position_m, yaw_rad = IN_MAP.then(feed.pose)
        poses.publish(to_message(record(feed.now_ns, "", position_m, yaw_quaternion(yaw_rad)), message_class, frame))

    feed.more = lambda: send("attic")
    feed.until(lambda: any("the frame 'attic'" in cause for cause in graph.skipped("tracker")))
    assert not feed.states[-1].heading_known

    feed.more = send
    last = drive_without_radio(feed, odometry)
    assert abs(wrap_angle(yaw_of(quaternion_of(last.pose.pose.orientation)) - IN_MAP.then(feed.pose).yaw_rad)) < 0.05
    assert [each.data for each in levels] == ["ground"]


def test_gnss_in_and_out(graph, tmp_path):
    feed, odometry, out = (
        Sending(graph),
        graph.listen(Odometry, "robot/odometry"),
        graph.listen(NavSatFix, "robot/geo_fix"),
    )
    mast_m = (0.0, 0.0, ANTENNA_M[2])
    feed.start_tracker(site_file(tmp_path, SITE, f"gnss: {{topic: fix, position: {list(mast_m)}}}"), remember_yaw=False)
    fixes = graph.publisher(NavSatFix, "fix")
    feed.more = lambda: fixes.publish(
        to_message(GnssFix(feed.now_ns, "", *to_earth(DATUM, feed.pose.place(mast_m)), 0.02), message_class, "gps")
    )
    drive_without_radio(feed, odometry)
    last = out[-1]
    assert math.dist(to_site(DATUM, last.latitude, last.longitude, last.altitude), feed.pose.position_m) < 0.1
    assert 0 < last.position_covariance[0] < 0.1**2
    assert graph.skipped("tracker") == {}


def test_ranges_to_other_robots(graph, tmp_path):
    """Three that stand among the anchors are all that the robot hears."""
    others_m = {"U": (1.0, 6.0, 0.0), "V": (8.0, 1.0, 0.0), "W": (8.0, 7.0, 0.0)}
    site = site_file(tmp_path, SITE)
    fleet = "".join(f"{tag.lower()}: {{height: 0, tags: {{{tag}: [0, 0, 0]}}}}, " for tag in others_m)
    site.write_text(site.read_text().replace("bodies: {", f"bodies: {{{fleet}"))
    feed, odometry = Sending(graph), graph.listen(Odometry, "robot/odometry")
    feed.start_tracker(site, remember_yaw=False)

    def send():
        for tag, at_m in others_m.items():
            feed.send(exact_ranges(feed.now_ns, at_m, tag))
        ranges = tuple(Range(tag, math.dist(at_m, feed.pose.position_m)) for tag, at_m in others_m.items())
        feed.send(RangeEpoch(feed.now_ns, "T", ranges))

    feed.more, feed.radio, feed.speed_mps = send, False, 0.5
    feed.run(5)
    feed.speed_mps = 0.0
    feed.run(3)
    since_ns = feed.now_ns
    feed.until(lambda: stamp_ns_of(odometry[-1]) > since_ns)
    assert math.dist(vector_of(odometry[-1].pose.pose.position), IN_MAP.then(feed.pose).position_m) < 0.15
    assert next(each for each in reversed(feed.states) if each.body == "robot").status == feed.states[-1].TRACKING
    assert graph.skipped("tracker") == {}
