"""Finding the kit and its baud rate, on real ptys and UDP on loopback; and what is said when there is none to find."""

import itertools
import random
import socket
import time
from contextlib import closing
from types import SimpleNamespace

import pytest

from support.kits import BY_NAME, FORMS, lengths, round_of
from support.radios import ANCHORS_M, Bench, epochs, firmware, ranging_board, read_until
from uwbloc.devices import driver as driver_module
from uwbloc.devices import search as search_module
from uwbloc.devices.driver import Driver, DriverOptions
from uwbloc.devices.emulation import EmulatedPort
from uwbloc.devices.health import Level
from uwbloc.devices.lines import LineParser
from uwbloc.devices.radios import RADIOS
from uwbloc.devices.radios.ryuw122 import Module
from uwbloc.devices.search import BAUDS, Search
from uwbloc.devices.session import Session
from uwbloc.errors import InputError, Problems
from uwbloc.site.model import Kit


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(search_module, "LISTEN_S", 0.2)
    monkeypatch.setattr(driver_module, "_MAX_STALL_S", 60.0)


def driving(port, placed=(), **kit):
    return closing(Driver(DriverOptions(str(port), placed=frozenset(placed), kit=Kit(**kit))))


def talker(received):
    return SimpleNamespace(receive=lambda data, _: received.append(data))


def run(session, duration_s, talk=lambda _: b"", board=None):
    """On a simulated clock, in steps of 0.1 s. Gives what the session sent, and its reports."""
    sent, reports, answer = b"", [], b""
    for step in range(round(duration_s * 10)):
        outgoing, found, _ = session.step(answer + talk(step), step / 10)
        answer = board.receive(outgoing, step / 10) if board else b""
        sent, reports = sent + outgoing, reports + found
    return sent, reports


@pytest.mark.usefixtures("impatient")
@pytest.mark.parametrize("name", FORMS)
def test_each_form_is_found_at_its_rate_and_read_in_any_pieces_with_damage_counted(name):
    form, received, dice, numbers = FORMS[name], [], random.Random(1), itertools.count()
    radio = BY_NAME[form.kit]
    with EmulatedPort(talker(received), baud=radio.baud) as board, driving(board.port) as driver:
        found = driver.read()

        def send(stream):
            while stream:
                size = dice.randint(1, max(40, len(stream) // 2))
                board.act(lambda piece=stream[:size]: piece)
                found.extend(driver.read())
                stream = stream[size:]

        def is_found(_):
            send(form.rounds([next(numbers)]))
            return driver.radio

        read_until(driver, is_found)
        assert (driver.radio, driver.baud) == (radio, radio.baud)
        driver.problems.counts.clear()
        damaged = form.rounds([next(numbers)])
        send(damaged[:9] + b"#" + damaged[9:] + form.rounds(itertools.islice(numbers, 3)))
        found += read_until(driver, lambda _: driver.problems.total)
    assert {each[:2] for e in epochs(found) for each in e.ranges} == {each[:2] for each in round_of(form.kit).ranges}
    assert not any(received)


@pytest.mark.parametrize("radio", RADIOS, ids=lambda radio: radio.name)
def test_every_kits_emulation_is_recognised_and_read_with_no_setting(radio):
    expected = lengths(round_of(radio.name).ranges)
    with EmulatedPort(radio.emulation(ANCHORS_M)) as board, driving(board.port, expected) as driver:

        def heard(found):
            board.feed(round_of(radio.name)._replace(stamp_ns=time.monotonic_ns()))
            return lengths(each for epoch in epochs(found) for each in epoch.ranges) == expected

        read_until(driver, heard)
    assert driver.radio is radio


def test_a_kit_and_a_rate_that_are_given_need_no_search():
    with EmulatedPort(Module(), baud=9600) as board, driving(board.port, ["A2"], name="ryuw122", baud=9600) as driver:
        board.feed(round_of("ryuw122"))
        assert lengths(epochs(read_until(driver, epochs))[0].ranges) == {"A2": 2.3}
    assert driver.finding.endswith("ryuw122 at 9600 baud")
    with pytest.raises(InputError, match="did you mean 'linktrack'"):
        driving("unused", name="linktrak")


def test_a_dwm1001_that_was_left_in_its_shell_with_no_stream_is_found():
    with ranging_board(firmware(typed=b"\r\r")) as board, driving(board.port) as driver:
        read_until(driver, lambda _: driver.connect()[1].tag == "591A")
    assert driver.radio.name == "dwm1001"


@pytest.mark.parametrize("baud", BAUDS)
def test_a_slow_talker_is_found_at_any_usual_rate(baud):
    search = Search(RADIOS, BAUDS)

    def talk(step):
        if step % 10 or search.found:
            return b""
        return FORMS["mauwb"].rounds([step]) if search.baud == baud else b"\x80\xf8\x00" * 5

    assert not run(search, 30, talk)[0]
    assert search.found.name == "mauwb"


def test_a_slow_binary_kit_is_not_left_in_the_middle_of_its_first_frame():
    search, frame = Search(RADIOS, BAUDS), FORMS["bu03"].rounds([0])
    run(search, 1.4)
    search.step(frame[:50], 2.0)
    search.step(frame[50:], 2.1)
    assert (search.found.name, search.baud) == ("bu03", 115_200)


def test_noise_from_a_boot_does_not_lead_the_search_away_for_good():
    search, board = Search(RADIOS, BAUDS), firmware()
    run(search, 9, lambda step: b"\xfe" * 50 * (step == 0), board)
    assert (search.found.name, search.baud) == ("dwm1001", 115_200)


def test_a_silent_port_is_sent_nothing_that_a_loco_node_would_store_and_only_it_is_told_of_the_reset_button():
    search = Search(RADIOS, BAUDS)
    sent, _ = run(search, 20)
    assert set(sent) == set(b"AT\r\n")
    assert "no answer" in search.health.message


@pytest.mark.parametrize(("talk", "shown"), [(b"d1=4.5;d2=3\r\n", "'d1=4.5;d2=3'"), (b"\xfe\x80\x00", "fe 80 00")])
def test_a_radio_that_talks_in_no_known_format_is_shown_what_it_sent(talk, shown):
    bench = Bench(firmware())
    for session in (Search(RADIOS, BAUDS), bench.session):
        for step in range(200):
            session.step(talk * (step % 5 == 0), step / 10)
            assert "reset" not in session.health.message
        assert "the radio talks" in session.health.message
        assert shown in session.health.message


@pytest.mark.parametrize("name", ["dwm3001cdk", "mauwb", "arduino-links", "linktrack", "linktrack-short-node", "bu03"])
def test_a_radio_whose_rounds_are_empty_hears_no_peer_until_one_answers(name):
    form = FORMS[name]
    session = Session(LineParser(Problems(), RADIOS, BY_NAME[form.kit]))
    run(session, 5, lambda step: form.send(round_of(form.kit, step)._replace(ranges=())))
    assert session.health.level == Level.WARN
    assert "hears no peer" in session.health.message
    session.step(form.rounds([0]), 5.0)
    assert session.health.level == Level.OK


@pytest.mark.parametrize(
    ("mode", "anchors", "words"),
    [
        (1, ["A7"], "hears no peer"),
        (0, ["A0"], "AT+MODE=1"),
        (1, [], "list their addresses"),
        (1, ["A7", "A0"], "reporting"),
    ],
)
def test_an_ryuw122_says_what_it_lacks(mode, anchors, words):
    radio, module = BY_NAME["ryuw122"], Module(mode)
    module.hear(round_of("ryuw122"))
    session = radio.control(anchors).open(LineParser(Problems(), RADIOS, radio))
    run(session, 8, board=module)
    assert words in session.health.message


def test_an_anchors_name_cannot_become_a_command():
    radio, problems = BY_NAME["ryuw122"], Problems()
    sent, _ = run(radio.control(["A0", "A\r\nAT+X"]).open(LineParser(problems, RADIOS, radio)), 5, board=Module())
    assert set(sent.split()) == {b"AT+MODE?", b"AT+ANCHOR_SEND=A0,2,Hi"}
    assert "is not asked" in problems.lines()[0]


@pytest.fixture
def udp():
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        number = probe.getsockname()[1]
    with socket.socket(type=socket.SOCK_DGRAM) as first, socket.socket(type=socket.SOCK_DGRAM) as second:
        second.bind(("127.0.0.2", 0))
        yield (
            f"udp://:{number}",
            lambda data, other=False: (second if other else first).sendto(data, ("127.0.0.1", number)),
        )


@pytest.mark.usefixtures("impatient")
def test_lines_come_over_udp_bare_or_cut_anywhere_and_senders_do_not_mix(udp):
    url, send = udp
    with driving(url, pattern="{tag} {anchor}={range_mm}") as driver:
        driver.read()
        assert driver.port_name.startswith("udp://127.0.0.1:")
        for data, is_other in [(b"T1 A=1000\n", False), (b"T1 B=12", False), (b"T2 A=500", True), (b"34\r\n", False)]:
            send(data, is_other)
        found = read_until(driver, lambda found: len(found) == 3)
    assert {(each.tag, *each.ranges[0][:2]) for each in found} == {("T1", "A", 1), ("T1", "B", 1.234), ("T2", "A", 0.5)}
    assert not driver.problems.total


@pytest.mark.usefixtures("impatient")
def test_a_kits_lines_are_recognised_over_udp_but_two_hosts_must_name_their_tags(udp):
    url, send = udp
    with driving(url) as driver:
        driver.read()
        with driving(url) as second, pytest.raises(InputError, match="cannot listen there"):
            second.connect()
        send(b'{"links":[{"A":"81","R":"4.5"}]}')
        assert read_until(driver, epochs)[0].ranges[0][:2] == ("81", 4.5)
        send(b'{"links":[{"A":"81","R":"1.5"}]}', other=True)
        assert not read_until(driver, lambda _: driver.problems.total)
    assert "several hosts" in driver.problems.lines()[0]


@pytest.mark.parametrize("url", ["udp://", "udp://:0", "udp://:70000", "udp://robot:5005"])
def test_a_bad_udp_address_is_refused(url):
    with pytest.raises(InputError, match="expected udp://:PORT"):
        driving(url)
