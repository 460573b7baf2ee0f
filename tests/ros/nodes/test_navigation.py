"""The tracker as a navigation stack sees it."""

import math

import pytest
import yaml
from geometry_msgs.msg import PoseWithCovarianceStamped, TransformStamped
from nav_msgs.msg import Odometry
from tf2_msgs.msg import TFMessage
from uwbloc_msgs.msg import BodyState, ProtectionLevel

from support.feed import ODOM_IN_SITE, Feed, site_file
from support.paths import ROOT
from uwbloc.estimates import UNKNOWN_YAW_VARIANCE
from uwbloc.measurements import NS_PER_S, ImuSample
from uwbloc.measurements.messages import quaternion_of, vector_of
from uwbloc.models.level_pose import LevelPose
from uwbloc.models.rotations import wrap_angle, yaw_of, yaw_quaternion
from uwbloc.site.loading import load_site
from uwbloc.site.topics import body_topic
from uwbloc_ros.nodes.tracking.mounts import StaticFrames
from uwbloc_ros.transport import qos, states

EXAMPLES = ROOT / "config" / "navigation"
SITE_IN_MAP = LevelPose((20.0, -5.0, 0.0), 2.0)
IN_A_MAP = "frame: site\nmap: {position: [20, -5, 0], yaw: 2.0}"


def example(name):
    return yaml.safe_load((EXAMPLES / name).read_text())


def tracker_parameters(name):
    return example(name)["/**/tracker"]["ros__parameters"]


def level(position, orientation):
    return LevelPose(vector_of(position), yaw_of(quaternion_of(orientation)))


def pose_of(transform):
    return level(transform.transform.translation, transform.transform.rotation)


def is_near(pose, other, distance_m=0.1, angle_rad=0.1):
    turn_rad = wrap_angle(pose.yaw_rad - other.yaw_rad)
    return math.dist(pose.position_m, other.position_m) < distance_m and abs(turn_rad) < angle_rad


def edges(messages):
    return {(each.header.frame_id, each.child_frame_id) for message in messages for each in message.transforms}


def by_tf(tf, feed):
    """The robot in the site as Nav2 would look it up: through map→odom and the wheels' own odom→base_link."""
    return SITE_IN_MAP.inverse().then(pose_of(tf[-1].transforms[0])).then(ODOM_IN_SITE.inverse().then(feed.pose))


def initial_pose(pose, frame):
    message = PoseWithCovarianceStamped()
    message.header.frame_id = frame
    states.set_vector(message.pose.pose.position, pose.position_m)
    states.set_quaternion(message.pose.pose.orientation, yaw_quaternion(pose.yaw_rad))
    return message


def test_a_cold_start_has_map_to_odom_at_once_and_motion_finds_a_heading_that_is_remembered(graph, tmp_path):
    site = site_file(tmp_path, IN_A_MAP, "yaw: -2.0, odometry: {topic: odom}")
    tf, fixed = graph.listen(TFMessage, "/tf"), graph.listen(TFMessage, "/tf_static", qos.ALL_LATCHED)
    odometry = graph.listen(Odometry, "robot/odometry")
    feed = Feed(graph)
    tracker = feed.start_tracker(site, **tracker_parameters("nav2.yaml"))
    feed.until(lambda: "publish nav_msgs/Odometry on odom" in graph.health["tracker: tf"].message)
    assert not tf

    feed.wheels = True
    feed.until(lambda: tf and fixed and odometry)
    assert edges(fixed) == {("map", "site")}
    assert is_near(pose_of(fixed[0].transforms[0]), SITE_IN_MAP, 1e-9, 1e-9)
    assert is_near(by_tf(tf, feed), feed.pose._replace(yaw_rad=-2.0), angle_rad=1e-6)
    assert odometry[-1].pose.covariance[35] == UNKNOWN_YAW_VARIANCE

    feed.speed_mps = 0.6
    feed.run(7)
    assert odometry[-1].pose.covariance[35] < 0.1
    assert vector_of(odometry[-1].twist.twist.linear) == pytest.approx((0.6, 0, 0), abs=0.1)
    feed.speed_mps = 0.0
    feed.run(2)
    assert is_near(by_tf(tf, feed), feed.pose)
    last = odometry[-1]
    assert (last.header.frame_id, last.child_frame_id) == ("map", "base_link")
    assert is_near(level(last.pose.pose.position, last.pose.pose.orientation), SITE_IN_MAP.then(feed.pose))

    feed.now_ns += NS_PER_S // 2  # no news, but the transform stays ahead of the clock
    graph.wait_for(
        lambda: states.stamp_ns_of(tf[-1].transforms[0]) > feed.now_ns + 0.4 * NS_PER_S, meanwhile=feed.tell_time
    )
    stamps_ns = [states.stamp_ns_of(message.transforms[0]) for message in tf]
    assert stamps_ns == sorted(set(stamps_ns))
    assert edges(tf) == {("map", "odom")}

    assert tracker.stop() == 0
    feed.start_tracker(site)
    tf.clear()
    feed.until(lambda: tf)
    assert not feed.states[-1].heading_known
    assert is_near(by_tf(tf, feed), feed.pose, angle_rad=0.15)


def test_initialpose_settles_the_heading_at_rest(graph, tmp_path):
    tf, feed = graph.listen(TFMessage, "/tf"), Feed(graph, wheels=True)
    feed.start_tracker(site_file(tmp_path, IN_A_MAP), remember_yaw=False)
    told = graph.publisher(PoseWithCovarianceStamped, "initialpose")

    def tell(*messages):
        feed.step()
        for message in messages:
            told.publish(message)

    bad = initial_pose(feed.pose, "camera"), initial_pose(LevelPose((math.nan, 0, 0)), "map")
    graph.wait_for(lambda: len(graph.skipped("tracker")) == 2, meanwhile=lambda: tell(*bad))
    assert sorted(cause[:22] for cause in graph.skipped("tracker")) == [
        "initial pose is NaN or",
        "initial pose is in 'ca",
    ]
    assert not feed.states[-1].heading_known

    careless = SITE_IN_MAP.then(feed.pose).then(LevelPose((0.4, 0.0, 0.0)))
    graph.wait_for(lambda: feed.states[-1].heading_known, meanwhile=lambda: tell(initial_pose(careless, "map")))
    feed.run(1)
    assert is_near(by_tf(tf, feed), feed.pose)


def test_without_odometry_the_body_hangs_from_the_map_until_it_is_lost(graph, tmp_path):
    tf, feed = graph.listen(TFMessage, "/tf"), Feed(graph)
    graph.publisher(TFMessage, "/tf_static", qos.LATCHED, subscribers=0).publish(
        TFMessage(transforms=[mounted("imu_link", "base_link", LevelPose((0.1, 0.0, 0.2)))])
    )
    tracker = feed.start_tracker(site_file(tmp_path), remember_yaw=False)

    def step_with_imu():
        feed.step()
        feed.send(ImuSample(feed.now_ns, "", (0, 0, 9.81), (0, 0, 0)), "imu_link")

    graph.wait_for(lambda: "gives the mount of robot's IMU" in tracker.output, meanwhile=step_with_imu)
    feed.until_tracking()
    assert edges(tf) == {("map", "base_link")}
    assert math.dist(pose_of(tf[-1].transforms[0]).position_m, feed.pose.position_m) < 0.1

    heard_ns, feed.radio = feed.now_ns, False
    feed.now_ns += 30 * NS_PER_S
    feed.until(lambda: graph.health["tracker: body robot"].message.startswith("lost"))
    assert states.stamp_ns_of(tf[-1].transforms[0]) < heard_ns + 15 * NS_PER_S


def test_for_robot_localization_there_is_a_pose_and_no_transform(graph, tmp_path):
    (robot,) = load_site(EXAMPLES / "site.yaml").bodies
    ekf = example("robot_localization.yaml")["/**/ekf_map"]["ros__parameters"]
    assert ekf["pose0"] == body_topic(robot, "pose")
    poses, feed = graph.listen(PoseWithCovarianceStamped, ekf["pose0"]), Feed(graph, wheels=True)
    feed.start_tracker(
        site_file(tmp_path, IN_A_MAP), remember_yaw=False, **tracker_parameters("robot_localization.yaml")
    )
    feed.until(lambda: poses)
    assert poses[-1].header.frame_id == ekf["world_frame"]
    assert math.dist(vector_of(poses[-1].pose.pose.position), SITE_IN_MAP.place(feed.pose.position_m)) < 0.1
    assert graph.node.count_publishers("/tf") == 0


def mounted(frame, on, pose):
    transform = TransformStamped(child_frame_id=frame)
    transform.header.frame_id = on
    states.set_vector(transform.transform.translation, pose.position_m)
    states.set_quaternion(transform.transform.rotation, yaw_quaternion(pose.yaw_rad))
    return transform


def test_a_mount_is_found_through_a_chain_of_static_frames():
    frames = StaticFrames()
    chain = [
        mounted("base_link", "base_footprint", LevelPose((0, 0, 0.1))),
        mounted("mast", "base_footprint", LevelPose((1, 0, 0), math.pi / 2)),
        mounted("imu", "mast", LevelPose((2, 0, 0.5))),
    ]
    frames.add(TFMessage(transforms=chain))
    position_m, orientation = frames.mount("/imu", "base_link")
    assert (*position_m, yaw_of(orientation)) == pytest.approx((1, 2, 0.4, math.pi / 2))
    assert frames.mount("camera", "base_link") is None


@pytest.mark.parametrize("estimator", ["fusion", "ekf-pv"])
def test_each_pose_has_a_protection_level_that_grows_in_silence(graph, tmp_path, estimator):
    feed = Feed(graph)
    levels = graph.listen(ProtectionLevel, "robot/protection_level")
    poses = graph.listen(PoseWithCovarianceStamped, "robot/pose")
    feed.start_tracker(site_file(tmp_path, IN_A_MAP), estimator=estimator)
    feed.until(lambda: len(levels) > 10 and len(poses) > 10, "levels and poses")
    heard = levels[-1]
    graph.wait_for(lambda: heard.header in [pose.header for pose in poses], "the pose of that stamp and frame")
    assert (heard.header.frame_id, heard.status) == ("map", BodyState.TRACKING)
    assert 0.01 < heard.radius < 2

    feed.now_ns += 5 * NS_PER_S
    graph.wait_for(lambda: levels[-1].radius > 3 * heard.radius, "the level to grow", meanwhile=feed.tell_time)
    assert levels[-1].status == BodyState.COASTING
