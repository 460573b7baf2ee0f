import math

import pytest

from uwbloc.errors import InputError, Problems
from uwbloc.estimators.velocity.twists import Twist
from uwbloc.measurements import NO_ROTATION, NS_PER_S, ORIGIN, OdometryPose
from uwbloc.site.model import Body, Sensor, Site
from uwbloc.tracking.velocity import VelocityStream


def poses(start_s, count=10):
    return [
        OdometryPose(start_s * NS_PER_S + step * NS_PER_S // 10, "", (1 + step / 10, 0, 0), NO_ROTATION)
        for step in range(count)
    ]


def test_bad_and_repeated_messages_are_counted_and_change_nothing():
    problems = Problems()
    stream, good = VelocityStream(Site(), "", 0.0, problems), poses(5)
    bad = [
        good[5]._replace(position_m=(math.nan, 0, 0)),
        good[5]._replace(orientation=(0, 0, 0, 0)),
        Twist(good[5].stamp_ns, "", ORIGIN, (0, 0, math.inf)),
        good[4],
    ]
    velocities = list(filter(None, map(stream.update, good[:5] + bad + good[5:])))
    assert [each.velocity_mps[0] for each in velocities] == pytest.approx([1] * 8)
    assert list(problems.counts.values()) == [1] * 4


def test_it_starts_again_when_a_bag_loops_and_stamps_are_on_the_radios_clock():
    site = Site(bodies={"cart": Body("cart", odometry=Sensor(time_offset_s=-0.25))})
    velocities = list(filter(None, map(VelocityStream(site, "", 0.0, Problems()).update, poses(100) + poses(1))))
    assert (velocities[-1].stamp_ns, velocities[-1].velocity_mps[0]) == (1_650_000_000, pytest.approx(1))


@pytest.mark.parametrize(("name", "advice"), [("", "set the parameter 'body'"), ("crat", "did you mean 'cart'")])
def test_the_body_must_be_one_of_the_sites(name, advice):
    with pytest.raises(InputError, match=advice):
        VelocityStream(Site(bodies={each: Body(each) for each in ("cart", "ann")}), name, None, Problems())
