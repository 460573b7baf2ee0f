"""The tracker's own reading and writing of messages' bytes, against the middleware's."""

import math

import numpy as np
import pytest
from geometry_msgs.msg import PoseWithCovarianceStamped
from hypothesis import given
from hypothesis import strategies as st
from nav_msgs.msg import Odometry
from rclpy.serialization import deserialize_message, serialize_message
from tf2_msgs.msg import TFMessage
from uwbloc_msgs.msg import BodyState, ProtectionLevel

from support.tracks import estimate
from uwbloc.estimates import Status
from uwbloc.measurements import Arrival, ArrivalEpoch, Range, RangeEpoch, Tdoa, TdoaEpoch
from uwbloc.measurements.kinds import to_message
from uwbloc.measurements.messages import quaternion_of, vector_of
from uwbloc.recordings.fields import field_names
from uwbloc.tracking.links import Link
from uwbloc_ros.transport.decoding import decoder
from uwbloc_ros.transport.encoding import (
    Transform,
    encode_odometry,
    encode_pose,
    encode_protection_level,
    encode_state,
    encode_transforms,
)
from uwbloc_ros.transport.interfaces import message_class
from uwbloc_ros.transport.states import estimate_of, stamp_ns_of

TEXTS = st.text("0Aü界", max_size=9)  # of every length, so that each alignment is met
STAMPS = st.integers(-(10**18), 2 * 10**18)
NUMBERS = st.floats(-1e3, 1e3)
ITEMS = {
    RangeEpoch: st.builds(Range, TEXTS, NUMBERS, NUMBERS, NUMBERS, NUMBERS),
    TdoaEpoch: st.builds(Tdoa, TEXTS, TEXTS, NUMBERS, NUMBERS),
    ArrivalEpoch: st.builds(Arrival, TEXTS, st.integers(0, 2**64 - 1)),
}
EPOCHS = st.one_of(st.builds(kind, STAMPS, TEXTS, st.lists(items, max_size=4)) for kind, items in ITEMS.items())
COVARIANCE = np.array([[4.0, 1.0, 0.5], [1.0, 5.0, 0.25], [0.5, 0.25, 6.0]])
MOVING = estimate(7.25, (1, 2, 3), (4, 5, 6), yaw=math.pi / 2, yaw_rate_radps=0.5, status=Status.COASTING)._replace(
    position_covariance=COVARIANCE, velocity_covariance=2 * COVARIANCE
)


def plain(value):
    if isinstance(value, list):
        return list(map(plain, value))
    return {name: plain(getattr(value, name)) for name in field_names(value)} or value


def six_by_six(linear, yaw_variance):
    return np.block([[linear, np.zeros((3, 3))], [np.zeros((3, 3)), np.diag([1e6, 1e6, yaw_variance])]]).ravel()


@given(EPOCHS, TEXTS)
def test_an_epoch_is_read_as_it_was_sent(epoch, frame):
    message = to_message(epoch, message_class, frame)
    assert plain(decoder(type(message))(serialize_message(message))) == plain(message)


def test_epochs_of_one_size_and_different_shapes_are_told_apart():
    ids = [("AAAA", "B"), ("A", "BBBB"), ("CCCC", "D"), ("CCCC", "D"), ("CCC", "DD")]
    messages = [to_message(TdoaEpoch(1, "T", (Tdoa(a, b, 2.0),)), message_class) for a, b in ids]
    assert len({len(serialize_message(each)) for each in messages}) == 1
    decode = decoder(type(messages[0]))
    assert [plain(decode(serialize_message(each))) for each in messages] == plain(messages)


def test_an_epoch_from_a_big_endian_host_is_read_too():
    data = bytes.fromhex("00000000 00000007 00000001 00000001 00000000 00000002 54000000 00000000")
    epoch = decoder(message_class("uwbloc_msgs/msg/RangeEpoch"))(data)
    assert (stamp_ns_of(epoch), epoch.tag_id, epoch.ranges) == (7_000_000_001, "T", [])


@given(STAMPS, TEXTS, TEXTS, st.lists(TEXTS, max_size=2), st.lists(st.tuples(TEXTS, TEXTS, st.booleans()), max_size=3))
def test_a_state_holds_the_estimate_its_links_and_its_particles(stamp_ns, frame, body, notes, ends):
    links = [Link(tag, anchor, np.arange(3.0), np.arange(3.0, 6), -0.5, used) for tag, anchor, used in ends]
    rejected = frozenset((tag, anchor) for tag, anchor, used in ends if not used)
    sent = MOVING._replace(stamp_ns=stamp_ns, body=body, notes=tuple(notes), rejected=rejected)
    state = deserialize_message(encode_state(sent, frame, links, COVARIANCE[:2]), BodyState)
    np.testing.assert_equal(tuple(estimate_of(state)), tuple(sent))
    assert state.header.frame_id == frame
    assert [(each.tag_id, each.anchor_id, each.used) for each in state.links] == ends
    for each in state.links:
        assert (*vector_of(each.tag_position), *vector_of(each.anchor_position), each.residual) == (*range(6), -0.5)
    assert list(map(vector_of, state.particles)) == [(4, 1, 0.5), (1, 5, 0.25)]


@given(TEXTS, TEXTS)
def test_a_state_with_nothing_but_the_estimate(frame, body):
    state = deserialize_message(encode_state(MOVING._replace(body=body), frame), BodyState)
    np.testing.assert_equal(tuple(estimate_of(state)), tuple(MOVING._replace(body=body)))
    assert (state.header.frame_id, state.links, state.particles) == (frame, [], [])


@given(TEXTS, TEXTS)
def test_odometry_has_its_twist_in_the_bodys_frame(frame, child):
    odometry = deserialize_message(encode_odometry(MOVING, frame, child), Odometry)
    assert (stamp_ns_of(odometry), odometry.header.frame_id, odometry.child_frame_id) == (7_250_000_000, frame, child)
    assert odometry.pose.covariance == pytest.approx(six_by_six(COVARIANCE, 1e-4))
    assert vector_of(odometry.twist.twist.linear) == pytest.approx((5, -4, 6))
    assert vector_of(odometry.twist.twist.angular) == (0, 0, 0.5)
    turned = np.array([[10, -2, 0.5], [-2, 8, -1], [0.5, -1, 12]])
    assert odometry.twist.covariance == pytest.approx(six_by_six(turned, 0.01))


@given(TEXTS)
def test_a_protection_level(frame):
    level = deserialize_message(
        encode_protection_level(MOVING._replace(protection_level_m=0.75), frame), ProtectionLevel
    )
    assert (stamp_ns_of(level), level.header.frame_id) == (7_250_000_000, frame)
    assert (level.status, level.radius) == (BodyState.COASTING, 0.75)


def test_an_unknown_heading_is_no_rotation_with_a_huge_variance():
    message = deserialize_message(encode_pose(MOVING._replace(orientation=None), "map"), PoseWithCovarianceStamped)
    assert vector_of(message.pose.pose.position) == (1, 2, 3)
    assert quaternion_of(message.pose.pose.orientation) == (0, 0, 0, 1)
    assert message.pose.covariance == pytest.approx(six_by_six(COVARIANCE, 1e6))


@given(st.lists(st.builds(Transform, STAMPS, TEXTS, TEXTS, st.tuples(*[NUMBERS] * 3), st.tuples(*[NUMBERS] * 4))))
def test_transforms(transforms):
    message = deserialize_message(encode_transforms(transforms), TFMessage)
    for each, sent in zip(message.transforms, transforms, strict=True):
        assert (stamp_ns_of(each), each.header.frame_id, each.child_frame_id) == sent[:3]
        assert (vector_of(each.transform.translation), quaternion_of(each.transform.rotation)) == sent[3:]
