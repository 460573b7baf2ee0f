"""`uwbloc view` and `uwbloc status` without a browser."""

import math

import numpy as np
import pytest
from click.testing import CliRunner

from support.hall import ANCHORS, epoch, hall
from support.radios import PLACE_M, TAG, ranging_board
from support.viewing import conditions, status_once, viewing
from uwbloc.cli import main
from uwbloc.monitoring.board import Board
from uwbloc.recordings.base import MemoryRecording
from uwbloc.recordings.writing import write_folder
from uwbloc.simulation.scenario import load_scenario
from uwbloc.simulation.simulator import simulate
from uwbloc.site.model import Site
from uwbloc.tracking.offline import offline_tracker
from uwbloc.web.feeding import Feeder
from uwbloc.web.server import LOOPBACK, serving


def run(*arguments):
    return CliRunner().invoke(main, list(map(str, arguments)))


def played(recording):
    board = Board("run", recording.site, is_live=False)
    Feeder(recording, offline_tracker(recording.site), board).play()
    return board


@pytest.mark.long_run
def test_a_port_is_shown_live_and_so_is_its_unplugging():
    with ranging_board() as board, viewing(board.port) as url:
        status = status_once(
            url, lambda status: conditions(status["bodies"]) == {TAG: "tracking"} and status["anchors"]
        )
        assert math.dist(status["bodies"][0]["at"][:2], PLACE_M[:2]) < 0.3
        assert f"{TAG}  tracking" in run("status", url).output
        board.unplug()
        status = status_once(url, lambda status: conditions(status["bodies"]) == {TAG: "coasting"})
        assert status["waiting_for"].startswith("Waiting for the radio")


def test_status_lists_the_worst_first_and_names_are_only_text(tmp_path):
    name, alive = "[bold]A", {name: at_m for name, at_m in ANCHORS.items() if name != "A5"}
    stream = [epoch(time_s, (3, 2, 1), anchors=alive) for time_s in np.arange(1, 15, 0.25)]
    write_folder(MemoryRecording(hall(alive | {name: ANCHORS["A5"]}), stream), tmp_path / "run")
    lines = run("status", tmp_path / "run").output.splitlines()
    first = {line.split()[0]: lines[row + 1].split() for row, line in enumerate(lines[:-1]) if line}
    assert first["Body"][:4] == ["body", "tracking", "3.00", "2.00"]
    assert first["Anchor"] == [name, "dead", "8.00", "0.00", "0.30", "0.0", "never"]
    assert first["Incident"][2:4] == ["Anchor", name]
    assert any(line.startswith("dead: It is not heard") for line in lines)


def test_a_recording_with_no_position_says_why():
    board = played(MemoryRecording(Site(), [epoch(1, (3, 2, 1))]))
    assert "no anchor's position is known" in board.waiting_for


def test_a_night_of_silence_in_a_recording_takes_no_room():
    board = played(MemoryRecording(hall(), [epoch(time_s, (3, 2, 1)) for time_s in (1, 1.1, 1.2, 50_000, 50_000.1)]))
    assert len(board.frames(None, 10**15)) < 200
    assert [each.kind.value for each in board.incidents()] == ["body found", "body lost"]


def test_a_search_for_beacons_shows_them():
    (frame,) = played(simulate(load_scenario("luvi-office", {"duration": 25}), 0)).frames()
    assert [each.condition.value for each in frame.bodies] == ["searching"]
    assert any(each.position_m for each in frame.beacons)


def test_bad_input_is_named(tmp_path):
    write_folder(MemoryRecording(hall(), [epoch(1, (3, 2, 1))]), tmp_path / "run")
    with serving(Board("", Site(), is_live=True), LOOPBACK, 0) as url:
        results = {
            "no such file": run("view", tmp_path / "nothing"),
            "another program has that port": run("view", tmp_path / "run", "--port", url.rpartition(":")[2][:-1]),
            "map.yaml": run("view", tmp_path / "run", "--map", tmp_path / "map.yaml"),
            "no page of uwbloc's answers": run("status", f"{url}other/"),
            "are for a port or a recording": run("status", url, "--kit", "loco"),
        }
    for words, result in results.items():
        assert result.exit_code == 2
        assert words in result.output
