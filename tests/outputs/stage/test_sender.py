import socket
import threading
import time
from contextlib import closing

import pypsn
import pytest
from pythonosc.osc_message import OscMessage

from support.tracks import estimate
from support.udp import Receiver
from uwbloc.errors import InputError, Problems
from uwbloc.outputs.stage.sender import StageSender
from uwbloc.outputs.stage.settings import StageSettings
from uwbloc.site.model import Site
from uwbloc.tracking.stage import sent_to_stage


def sender(*urls, problems=None, **settings):
    return closing(StageSender(urls, Site(), StageSettings(**settings), problems or Problems(), now_ns=lambda: 0))


def test_each_protocol_arrives_with_the_right_position():
    with Receiver("psn") as psn, Receiver("osc") as osc, Receiver("adm-osc") as adm, Receiver("freed") as freed:
        with sender(psn.url, osc.url, adm.url, freed.url, origin="1,1,0", bodies="host=0,0,0.5", box="4,8,4") as stage:
            stage.update(estimate(0, (3, 5, 1.5)))
            info, data = (pypsn.parse_psn_packet(psn.next()) for _ in range(2))
        assert [(each.tracker_id, each.tracker_name) for each in info.trackers] == [(1, b"host")]
        assert [(each.id, *each.pos) for each in data.trackers] == [(1, 2, 2, -4)]
        assert OscMessage(osc.next()).params == [2, 4, 2]
        assert OscMessage(adm.next()).params == [0.5, 0.5, 0.5]
        assert freed.next()[11:20].hex() == "01f40003e80001f400"


def test_frames_keep_coming_without_estimates_and_never_outrun_the_rate():
    with Receiver("psn") as psn, sender(psn.url, rate=60) as stage:
        stage.update(estimate(0, (0, 0, 0)))
        packets = [pypsn.parse_psn_packet(psn.next()) for _ in range(30)]
    times_us = [packet.info.timestamp for packet in packets if isinstance(packet, pypsn.psn_data_packet)]
    assert len(times_us) - 2 <= (times_us[-1] - times_us[0]) * 60e-6


def test_without_a_destination_no_socket_is_opened(monkeypatch):
    monkeypatch.delattr(socket, "socket")
    threads = threading.active_count()
    with sender() as stage:
        stage.update(estimate(0, (0, 0, 0)))
        assert threading.active_count() == threads


def test_the_interface_is_the_source_address():
    with Receiver("osc") as osc, sender(osc.url, interface="127.0.0.2") as stage:
        stage.update(estimate(0, (0, 0, 0)))
        osc.next()
    assert osc.sender == "127.0.0.2"


def test_stamps_from_another_clock_are_reported():
    problems = Problems()
    with sender(problems=problems) as stage:
        stage.update(estimate(0.5, (0, 0, 0)))
        stage.update(estimate(5, (0, 0, 0)))
    assert problems.lines() == ["1 x estimate is over 1 s from this clock: synchronise the clocks, or set use_sim_time"]


@pytest.mark.parametrize(
    ("url", "cause"),
    [
        ("psn", "expected PROTOCOL://HOST:PORT"),
        ("psn://", "expected PROTOCOL://HOST:PORT"),
        ("127.0.0.1:9", "expected PROTOCOL://HOST:PORT"),
        ("osc://127.0.0.1:9/path", "expected PROTOCOL://HOST:PORT"),
        ("free-d://127.0.0.1", "did you mean 'freed'"),
        ("osc://127.0.0.1", "give the port"),
        ("psn://127.0.0.1:0", "give the port"),
        ("psn://127.0.0.1:70000", "out of range"),
    ],
)
def test_a_bad_destination_is_refused(url, cause):
    with pytest.raises(InputError, match=cause):
        sender(url)


@pytest.mark.parametrize(
    ("assignment", "cause"),
    [
        ("rate=100", "from 25 to 60"),
        ("dealy=0.2", "did you mean 'delay'"),
        ("origin=1,2", "expected x,y,z"),
        ("origin=1,2,nan", "expected x,y,z"),
        ("box=1,0,1", "more than 0"),
        ("bodies=host,guest", "with ';' between"),
        ("bodies=host; host", "each body once"),
        ("bodies==0,0,1", "a name is empty"),
        ("interface=eth0", "not an IPv4 address"),
    ],
)
def test_a_bad_setting_is_refused(assignment, cause):
    with Receiver("adm-osc") as adm, pytest.raises(InputError, match=cause):
        list(sent_to_stage([], Site(), [adm.url], [assignment], Problems()))


def test_a_live_run_is_sent_as_it_passes_and_the_sender_stops_with_it():
    threads = threading.active_count()
    with Receiver("osc") as osc:
        live = estimate(time.time(), (1, 2, 3))
        passing = sent_to_stage([live], Site(), [osc.url], ["axes=y,x,z"], Problems())
        assert next(passing) is live
        assert OscMessage(osc.next()).params == [2, 1, 3]
        assert not list(passing)
    assert threading.active_count() == threads
