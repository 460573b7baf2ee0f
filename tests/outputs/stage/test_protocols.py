import math

import numpy as np
import pypsn
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pythonosc.osc_message import OscMessage
from scipy.spatial.transform import Rotation

from uwbloc.errors import InputError, Problems
from uwbloc.estimates import Status
from uwbloc.models.rotations import yaw_rotation
from uwbloc.outputs.stage import freed, osc, psn
from uwbloc.outputs.stage.poses import StagePose, parse_axes


def pose(position=(1, 2, 3), *, number=1, name="host", rotation=None, status=Status.TRACKING):
    return StagePose(number, name, np.array(position, float), np.array((0.5, 0.25, 0.0)), rotation, status)


def freed_fields(datagram):
    return [int.from_bytes(datagram[start : start + 3], "big", signed=True) for start in range(2, 20, 3)]


def test_psn_bytes_are_as_the_layout_gives_them():
    (data,) = psn.data_frame(1_000_000, 7, [psn.tracker(1, {0: np.array((1, 1.5, -2))})])
    assert data.hex() == "5567288000000c0040420f000000000002000701010014800100108000000c000000803f0000c03f000000c0"
    (info,) = psn.info_frame(1_000_000, 1, "uwb", {1: "host"})
    assert info.hex() == "5667278000000c0040420f0000000000020001010100030075776202000c800100088000000400686f7374"


@pytest.mark.parametrize(
    ("axes", "position", "velocity", "turn"),
    [
        ("x,z,-y", (1, 3, -2), (0.5, 0, -0.25), (0, 0.5, 0)),
        ("x, y, z", (1, 2, 3), (0.5, 0.25, 0), (0, 0, 0.5)),
        ("X,Z,Y", (1, 3, 2), (0.5, 0, 0.25), (0, -0.5, 0)),  # left-handed
    ],
)
def test_psn_axes_apply_to_every_vector(axes, position, velocity, turn):
    datagrams = psn.Psn(parse_axes(axes)).datagrams([pose(rotation=yaw_rotation(0.5))], 0)
    (tracker,) = pypsn.parse_psn_packet(datagrams[-1]).trackers
    assert [*tracker.pos, *tracker.speed, *tracker.ori] == pytest.approx([*position, *velocity, *turn])


@pytest.mark.parametrize("axes", ["", "x,y", "x,x,z", "x,y,w", "x,y,z,x", "x,y,--z"])
def test_bad_axes_are_refused(axes):
    with pytest.raises(InputError, match="such as x,z,-y"):
        parse_axes(axes)


def test_psn_marks_a_body_that_is_not_tracked():
    poses = [pose(number=number, status=status) for number, status in enumerate(Status, 1)]
    trackers = pypsn.parse_psn_packet(psn.Psn(np.eye(3)).datagrams(poses, 0)[-1]).trackers
    assert [tracker.status for tracker in trackers] == [1, 0.5, 0]


def test_a_crowd_is_split_between_datagrams_that_fit_ethernet():
    poses = [pose((n, 0, 0), number=n, name=f"{n}" + "é" * 120, rotation=np.eye(3)) for n in range(1, 256)]
    datagrams = psn.Psn(np.eye(3)).datagrams(poses, 0)
    assert max(map(len, datagrams)) <= 1472
    packets = list(map(pypsn.parse_psn_packet, datagrams))
    data = [packet for packet in packets if isinstance(packet, pypsn.psn_data_packet)]
    info = [packet for packet in packets if isinstance(packet, pypsn.psn_info_packet)]
    assert [(each.id, each.pos.x) for packet in data for each in packet.trackers] == [(n, n) for n in range(1, 256)]
    assert [each.tracker_name.decode() for packet in info for each in packet.trackers] == [p.name for p in poses]
    for frame in (data, info):
        assert {(packet.info.frame_id, packet.info.packet_count) for packet in frame} == {(0, len(frame))}


def test_psn_names_go_once_a_second_and_frame_ids_wrap():
    encoder = psn.Psn(np.eye(3))
    packets = [pypsn.parse_psn_packet(each) for n in range(300) for each in encoder.datagrams([pose()], n * 20_000)]
    assert [p.info.timestamp for p in packets if isinstance(p, pypsn.psn_info_packet)] == [n * 10**6 for n in range(6)]
    assert [p.info.frame_id for p in packets if isinstance(p, pypsn.psn_data_packet)] == [n % 256 for n in range(300)]


def test_freed_bytes_of_a_camera_that_looks_along_x_and_down():
    camera = pose((1, -2, 1.5), rotation=Rotation.from_euler("y", 10, degrees=True).as_matrix())
    (datagram,) = freed.FreeD(Problems()).datagrams([camera], 0)
    assert datagram.hex() == "d1012d0000fb000000000000fa00fe0c000177000000000000000000ca"


def test_freed_angles_match_the_manuals_constants():
    assert freed.packet(1, (-180, -90, 180), np.zeros(3))[2:11].hex() == "a60000d300005a0000"
    assert freed.pan_tilt_roll(yaw_rotation(math.radians(-135))) == pytest.approx((-135, 0, 0))
    assert freed.pan_tilt_roll(Rotation.from_euler("ZYX", (120, -20, 5), degrees=True).as_matrix()) == pytest.approx(
        (-30, 20, 5)
    )


@given(st.tuples(*[st.floats(-1e12, 1e12) | st.floats(-132, 132)] * 3))
def test_freed_never_wraps_and_says_when_it_is_at_its_limit(position):
    problems = Problems()
    (datagram,) = freed.FreeD(problems).datagrams([pose(position)], 0)
    assert (len(datagram), sum(datagram) % 256) == (29, 0x40)
    assert np.array(freed_fields(datagram)[3:]) / 64000 == pytest.approx(np.clip(position, -131.072, 131.072), abs=2e-5)
    assert problems.total == (max(map(abs, position)) > freed.REACH_M)


def test_adm_osc_bytes_and_clamping():
    inside, beyond = osc.AdmOsc(np.array((4, 8, 2))).datagrams([pose((2, -2, 0)), pose((9, -9, 1), number=2)], 0)
    assert inside.hex() == "2f61646d2f6f626a2f312f78797a00002c666666000000003f000000be80000000000000"
    assert (OscMessage(beyond).address, OscMessage(beyond).params) == ("/adm/obj/2/xyz", [1, -1, 0.5])


@pytest.mark.parametrize(
    ("name", "part"), [("a", "a"), ("ab", "ab"), ("a b/*", "a%20b%2F%2A"), ("Zoë%", "Zo%C3%AB%25")]
)
def test_a_name_is_no_osc_pattern(name, part):
    messages = map(OscMessage, osc.Osc(np.eye(3)).datagrams([pose(name=name, status=Status.LOST)], 0))
    assert [(each.address, each.params) for each in messages] == [
        (f"/uwbloc/{part}/xyz", [1, 2, 3]),
        (f"/uwbloc/{part}/status", ["lost"]),
    ]
