"""Poses and twists, and the yaw of their frame."""

import math

import numpy as np
import pytest

from uwbloc.estimators.velocity.sources import YAW_UNKNOWN, BodyVelocity
from uwbloc.estimators.velocity.twists import Twist
from uwbloc.measurements import NS_PER_S, ORIGIN, InitialPose, OdometryPose, Velocity
from uwbloc.models.rotations import yaw_quaternion, yaw_rotation
from uwbloc.site.model import Body

STEP_S, TURN_RADPS = 0.05, 0.25
TIMES_S = np.arange(0, 20, STEP_S)


def position(time_s):
    """On a circle at 1 m/s, setting off from the origin along x."""
    angle = TURN_RADPS * time_s
    return np.array([math.sin(angle), 1 - math.cos(angle), 0]) / TURN_RADPS


def pose(time_s, since_s=0.0, shift=ORIGIN):
    """By a source whose frame is the body's at `since_s`."""
    own_s = time_s - since_s
    return OdometryPose(
        round(time_s * NS_PER_S), "", tuple(position(own_s) + shift), yaw_quaternion(TURN_RADPS * own_s)
    )


def twist(pose, linear=(1.0, 0.0, 0.0), *, with_pose=True):
    return Twist(pose.stamp_ns, "", linear, (0.0, 0.0, TURN_RADPS), None, pose if with_pose else None)


FORMS = {
    "poses": lambda pose: pose,
    "odometry": twist,
    "odometry with an empty twist": lambda pose: twist(pose, ORIGIN),
    "twists": lambda pose: twist(pose, with_pose=False),
}


def run(source, motions):
    return list(filter(None, map(source.update, motions)))


def errors(velocities, yaw=0.0):
    times_s = [each.stamp_ns / NS_PER_S for each in velocities]
    true = [yaw_rotation(yaw) @ (position(each) - position(each - STEP_S)) / STEP_S for each in times_s]
    return np.linalg.norm(np.subtract([each.velocity_mps for each in velocities], true), axis=1)


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_exact_motion_gives_the_exact_velocity_in_the_site(form):
    velocities = run(BodyVelocity(Body("b"), 2.0), (form(pose(each)) for each in TIMES_S))
    assert len(velocities) == len(TIMES_S) - 2
    assert errors(velocities, 2.0).max() < 1e-3


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
@pytest.mark.parametrize("after", [{"since_s": 8}, {"shift": (0.3, 0, 0)}, {"shift": (-500, 40, 3)}], ids=str)
def test_a_reset_or_a_jump_is_no_spike(form, after):
    poses = (pose(each, **after) if each >= 8 else pose(each) for each in TIMES_S)
    velocities = run(BodyVelocity(Body("b"), 0.0), map(form, poses))
    assert len(velocities) == len(TIMES_S) - 2
    assert errors(velocities).max() < 0.03


def test_a_spike_in_a_twist_is_bridged_and_a_sudden_stop_is_believed():
    speeds = [1.0] * 20 + [40.0] + [1.0] * 20 + [0.0] * 5
    twists = (Twist(step * NS_PER_S // 20, "", (speed, 0, 0), ORIGIN) for step, speed in enumerate(speeds))
    found = [each.velocity_mps[0] for each in run(BodyVelocity(Body("b"), 0.0), twists)]
    assert (max(found), found[-1]) == pytest.approx((1, 0))


def test_the_deviation_covers_the_noise_of_the_poses():
    dice = np.random.default_rng(0)
    velocities = run(BodyVelocity(Body("b"), 0.0), (pose(each, shift=dice.normal(0, 0.01, 3)) for each in TIMES_S))[40:]
    ratio = np.sqrt(np.mean(errors(velocities) ** 2) / 3) / np.mean([each.std_mps for each in velocities])
    assert 0.5 < ratio < 1.1


@pytest.mark.parametrize("yaw", [0.4, math.pi, -2.0])
def test_the_yaw_is_found_from_motion_and_nothing_is_claimed_before(yaw):
    source, dice, velocities = BodyVelocity(Body("b")), np.random.default_rng(0), []
    for time_s in TIMES_S:
        velocities += run(source, [pose(time_s)])
        seen_m = yaw_rotation(yaw) @ position(time_s) + dice.normal((7, -3, 0), 0.2)
        source.see(pose(time_s).stamp_ns, seen_m, 0.04 * np.eye(3))
        if time_s < 0.5:
            assert (velocities, source.notes) == ([], (YAW_UNKNOWN,))
    assert velocities[0].stamp_ns < 5 * NS_PER_S
    assert np.mean(errors(velocities, yaw) < 2.45 * np.array([each.std_mps for each in velocities])) > 0.95
    assert errors(velocities, yaw)[-100:].mean() < 0.08


def test_the_site_file_or_an_initial_pose_gives_the_heading():
    poses = [pose(each) for each in TIMES_S[20:40]]
    by_site = run(BodyVelocity(Body("b", yaw_rad=1 + TURN_RADPS)), poses)
    by_hand = run(BodyVelocity(Body("b")), [poses[0], InitialPose(NS_PER_S, "", None, 1 + TURN_RADPS), *poses[1:]])
    assert errors(by_site + by_hand, 1.0).max() < 0.02


def test_a_ready_made_velocity_comes_first_until_it_stops():
    ready = Velocity(0, "", (5, 5, 0), 0.1)
    first, second, *_ = run(BodyVelocity(Body("b"), 0.0), [ready, *map(pose, TIMES_S[:60])])
    assert first == ready
    assert 2 <= second.stamp_ns / NS_PER_S < 2.2
