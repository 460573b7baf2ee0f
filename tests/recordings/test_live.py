"""A pty as a live recording."""

import signal
from pathlib import Path

import pytest

from support.radios import ANCHORS_M, epochs, firmware, ranging_board
from uwbloc.devices.emulation import EmulatedPort
from uwbloc.devices.radios.dwm1001.emulator import Firmware
from uwbloc.errors import InputError
from uwbloc.recordings.live import is_port, open_live
from uwbloc.recordings.opening import open_recording
from uwbloc.site.model import Site


def test_ctrl_c_ends_the_stream_and_the_recording_holds_what_was_read(tmp_path):
    found, news = [], []
    handler = signal.getsignal(signal.SIGINT)
    with ranging_board() as board, open_live(board.port, Site(), tmp_path / "run", news.append) as live:
        assert is_port(board.port)
        for measurement in live.measurements():
            found.append(measurement)
            if len(epochs(found)) == 5:
                signal.raise_signal(signal.SIGINT)
    recorded = open_recording(tmp_path / "run")
    assert {(each.stamp_ns, r) for each in epochs(recorded.measurements()) for r in each.ranges} == {
        (each.stamp_ns, r) for each in epochs(found) for r in each.ranges
    }
    assert {name: anchor.position_m for name, anchor in recorded.site.anchors.items()} == ANCHORS_M
    assert "tag 591A is ranging" in news
    assert not any("no anchor's position" in each for each in news)
    assert signal.getsignal(signal.SIGINT) is handler


def test_anchors_that_still_have_the_factorys_position_are_told_of_at_once():
    news = []
    unplaced = Firmware(dict.fromkeys(ANCHORS_M, (0.0, 0.0, 0.0)))
    with ranging_board(unplaced) as board, open_live(board.port, Site(), tell=news.append) as live:
        next(batch for batch in live.batches() if epochs(batch))
    assert "uwbloc device set --position" in news[-1]


def test_a_port_that_is_missing_at_the_start_is_an_error_and_leaves_no_folder(tmp_path):
    with pytest.raises(InputError, match="does not exist"), open_live(tmp_path / "ttyACM0", Site(), tmp_path / "run"):
        pass
    assert not (tmp_path / "run").exists()


def test_a_run_that_gets_no_measurement_leaves_no_folder(tmp_path):
    with EmulatedPort(firmware()) as board, open_live(board.port, Site(), tmp_path / "run") as live:
        assert next(live.batches()) == []
    assert not (tmp_path / "run").exists()


def test_an_earlier_recording_is_not_written_over(tmp_path):
    (tmp_path / "ranges.csv").write_text("kept")
    with EmulatedPort(firmware()) as board, pytest.raises(InputError, match="exists already"):  # noqa: SIM117
        with open_live(board.port, Site(), tmp_path):
            pass
    assert (tmp_path / "ranges.csv").read_text() == "kept"


def test_what_names_a_port(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert is_port(Path("auto"))
    assert is_port(Path("/dev/serial/by-id/unplugged"))
    assert not is_port(Path("log.txt"))
    Path("auto").mkdir()
    assert not is_port(Path("auto"))
