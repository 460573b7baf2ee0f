"""Names in ROS, from names in the site file."""

import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from support.recordings import site
from uwbloc.site import topics
from uwbloc.site.sources import match_topic


@given(st.text(max_size=100))
def test_any_text_gives_a_legal_name(text):
    name = topics.safe_name(text)
    assert re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,63}", name)
    assert "__" not in name


def test_names_stay_readable_and_apart():
    assert [topics.safe_name(text) for text in ("robot_1", "591A")] == ["robot_1", "tag_591A"]
    assert len({topics.safe_name(text) for text in ("Zoë", "Zoé", "a b", "a/b", "a_b")}) == 5


def test_one_body_has_the_usual_names_and_several_have_their_own():
    one, two = site(bodies={"a": {}}), site(bodies={"a": {}, "b": {"imu": {"topic": "/imu/data"}, "frame": "foot"}})
    assert (topics.topic_of(one, "imu", "a"), topics.body_frame(one, one.bodies["a"])) == ("imu", "base_link")
    assert [topics.topic_of(two, "imu", name) for name in "ab"] == ["a/imu", "/imu/data"]
    assert [topics.body_frame(two, body) for body in two.bodies.values()] == ["a/base_link", "foot"]


@pytest.mark.parametrize(
    ("pattern", "topic", "ids"),
    [
        ("/uwb/n_{anchor}/n_{tag}", "/uwb/n_0c0a/n_T", {"anchor": "0C0A", "tag": "T"}),
        ("/uwb/n_{anchor}/n_{tag}", "/uwb/n_T/n_0c0a", None),
        ("{anchor}/range", "/robot/uwb/D/range", {"anchor": "D"}),
        ("/{anchor}/range", "/robot/uwb/D/range", None),
        ("/a.c", "/abc", None),
        ("/abc", "abc", {}),
    ],
)
def test_a_pattern_gives_the_ids_in_a_topic(pattern, topic, ids):
    assert match_topic(site(bodies={"a": {"tags": {"T": None}}}), pattern, topic) == ids
