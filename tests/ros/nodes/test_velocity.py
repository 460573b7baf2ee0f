import itertools
import math

import pytest
from geometry_msgs.msg import PoseStamped, TwistStamped, TwistWithCovarianceStamped
from nav_msgs.msg import Odometry
from sensor_msgs.msg import Imu
from std_srvs.srv import Empty
from uwbloc_msgs.msg import BodyState

from support.tracks import estimate, state_of
from uwbloc.measurements import NS_PER_S
from uwbloc.measurements.messages import vector_of
from uwbloc_ros.transport.states import set_stamp, stamp_ns_of


def stamped(message, step):
    set_stamp(message, 100 * NS_PER_S + step * NS_PER_S // 10)
    return message


def odometry(step, jump_m=0.0):
    """At 1 m/s along x."""
    message = Odometry()
    message.pose.pose.position.x, message.twist.twist.linear.x = step / 10 + jump_m, 1.0
    message.twist.covariance[0] = 0.25
    return stamped(message, step)


def pose(step):
    return stamped(PoseStamped(pose=odometry(step, 30.0 * (step % 20 > 9)).pose.pose), step)


def twist(step):
    return stamped(TwistStamped(twist=odometry(step).twist.twist), step)


def imu(step):
    """At rest, and tilted."""
    message = Imu()
    message.linear_acceleration.x, message.linear_acceleration.z = 0.6 * 9.81, 0.8 * 9.81
    return stamped(message, step)


@pytest.mark.parametrize(
    ("source", "topic", "make", "expected", "least_variance"),
    [
        ("odometry", "odom", odometry, (0, 1, 0), 0.25),
        ("pose", "pose", pose, (0, 1, 0), 1e-4),
        ("twist", "twist", twist, (0, 1, 0), 1e-4),
        ("imu", "imu", imu, (0, 0, 0), 1e-6),
    ],
)
def test_each_source_gives_a_velocity_in_the_site_frame(graph, source, topic, make, expected, least_variance):
    velocities, steps = graph.listen(TwistWithCovarianceStamped, "uwb/velocity"), itertools.count()
    graph.start("velocity", source=source, yaw=math.pi / 2)
    sensor = graph.publisher(type(make(0)), topic)
    graph.wait_for(lambda: len(velocities) > 25, meanwhile=lambda: sensor.publish(make(next(steps))), every_s=0.02)
    for each in velocities:
        assert vector_of(each.twist.twist.linear) == pytest.approx(expected, abs=1e-6)
        assert each.header.frame_id == "map"
        assert each.twist.covariance[0] == each.twist.covariance[7] >= least_variance
        assert stamp_ns_of(each) % (NS_PER_S // 10) == 0


def test_it_finds_the_yaw_from_the_tracker_outlives_bad_messages_and_can_be_reset(graph, tmp_path):
    (tmp_path / "site.yaml").write_text("version: 1\nframe: hall\nbodies: {cart: {odometry: {topic: vio}}, ann: {}}")
    assert "set the parameter 'body'" in graph.refusal("velocity", site=tmp_path / "site.yaml")
    velocities, steps = graph.listen(TwistWithCovarianceStamped, "cart/uwb/velocity"), itertools.count()
    graph.start("velocity", site=tmp_path / "site.yaml", body="cart")
    assert "no Odometry on /vio" in graph.health["velocity: source"].message
    sensor, bodies = graph.publisher(Odometry, "vio"), graph.publisher(BodyState, "uwb/bodies")

    def drive(*, tracked=True):
        step = next(steps)
        sensor.publish(odometry(step, math.nan if step % 10 == 5 else 0.0))
        for body, speed in (("cart", -1), ("ann", 1)) if tracked else ():
            bodies.publish(state_of(estimate(100 + step / 10, (3, speed * step / 10, 0), body=body), "hall"))

    graph.wait_for(lambda: len(velocities) > 30 and graph.skipped("velocity"), meanwhile=drive, every_s=0.02)
    assert vector_of(velocities[-1].twist.twist.linear) == pytest.approx((0, -1, 0), abs=0.05)
    assert velocities[-1].header.frame_id == "hall"
    assert list(graph.skipped("velocity")) == ["position is NaN or impossibly far"]

    graph.call(Empty, "velocity/reset")
    graph.wait_for(
        lambda: "yaw of the velocity's source is not known" in graph.health["velocity: source"].message,
        meanwhile=lambda: drive(tracked=False),
    )
