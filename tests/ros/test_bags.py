"""A ROS 2 install reads bags without rosbags."""

import pytest
from rclpy.serialization import serialize_message
from sensor_msgs.msg import Imu

from support.paths import ROOT
from uwbloc.recordings import bags
from uwbloc.recordings.bags.container import Channel
from uwbloc.recordings.bags.decoding import UndecodableError, decoder
from uwbloc.recordings.opening import open_recording

SAMPLES = ROOT / "tests/formats"


@pytest.fixture(autouse=True)
def _without_rosbags(monkeypatch):
    found = bags.import_fault
    monkeypatch.setattr(bags, "import_fault", lambda name: bags.MISSING if "rosbags" in name else found(name))


def test_the_sample_bag_holds_what_the_sample_folder_does():
    bag, folder = (open_recording(SAMPLES / name) for name in ("bag-v1", "folder-v1"))
    assert list(bag.measurements()) == list(folder.measurements()) != []
    assert not bag.problems.counts


@pytest.mark.parametrize(
    ("type_name", "encoding", "cause"),
    [("sensor_msgs/msg/Imu", "ros1", "from ROS 1"), ("this/msg/Poem", "cdr", "no sourced workspace has this/msg/Poem")],
)
def test_what_ros_cannot_decode_names_the_remedy(tmp_path, type_name, encoding, cause):
    with pytest.raises(UndecodableError, match=f"{cause}.*pip install rosbags"):
        decoder(Channel("/topic", type_name, "", encoding), tmp_path)


def test_a_longer_message_than_the_installed_type_is_not_read_as_that(tmp_path):
    with pytest.raises(UndecodableError, match="not of its topic's type"):
        decoder(Channel("/topic", "geometry_msgs/msg/PointStamped", "", "cdr"), tmp_path)(serialize_message(Imu()))
