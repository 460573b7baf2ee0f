"""Requests for a ranging period, against the emulated firmware on a simulated clock."""

import shutil
import time

import pytest

from support.paths import FORMATS
from support.radios import Bench, firmware
from uwbloc.devices.radios.dwm1001.flash import FlashLedger
from uwbloc.devices.radios.dwm1001.rate import RateControl

ADDRESS = "DECA00000000591A"


@pytest.fixture(autouse=True)
def state_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path))
    (tmp_path / "uwbloc").mkdir()


def connected(writes_per_day, board=None, protocol="shell"):
    bench = Bench(board or firmware(periods=(1, 100)), protocol, RateControl(writes_per_day))
    bench.run(1.5)
    return bench


def ask(bench, period_s):
    bench.rate.ask(period_s)
    bench.run(1.5)
    return bench.rate.in_force()


def test_without_leave_the_host_thins_and_says_that_nothing_is_saved():
    bench = connected(0)
    period = ask(bench, 0.5)
    assert (period.period_s, period.on_device, period.is_met) == (0.5, False, True)
    assert "saves no radio energy" in period.message
    assert bench.board.flash.writes == 0
    passed = [tenths for tenths in range(20) if bench.rate.passes(None, tenths / 10 + 0.02 * (tenths % 2))]
    assert passed == [0, 5, 10, 15]


def test_each_tag_of_a_listener_is_thinned_by_itself():
    rate = RateControl()
    rate.ask(1.0)
    assert [rate.passes(tag, 0.0) for tag in ("A", "B", "A")] == [True, True, False]


@pytest.mark.parametrize(("release", "protocol"), [(1, "shell"), (2, "shell"), (2, "tlv")])
def test_with_leave_the_tag_obeys_and_gets_its_own_periods_back(release, protocol):
    bench = connected(10, firmware(release, periods=(1, 100)), protocol)
    assert ask(bench, 2.0)[:2] == (2.0, True)
    before = bench.board.rangings
    assert len(bench.run(6)) == bench.board.rangings - before == 3
    ask(bench, 2.0)
    assert bench.board.flash.writes == 1
    assert ask(bench, 0.0)[:2] == (0.1, True)
    assert (bench.board.flash.periods, bench.board.flash.writes) == ((1, 100), 2)
    assert len(bench.run(1)) == 10


@pytest.mark.parametrize("budget", range(1, 6))
def test_the_budget_holds_and_never_leaves_the_tag_too_slow(budget):
    bench = connected(budget)
    for period_s in (5.0, 1.0, 0.1, 5.0, 0.5, 5.0, 0.1):
        period = ask(bench, period_s)
        assert (period.period_s, period.is_met) == (period_s, True)
    assert f"budget of {budget} flash writes a day is spent" in ask(bench, 5.0).message
    ask(bench, 0.0)
    assert bench.board.flash.periods == (1, 100)
    assert budget - 1 <= bench.board.flash.writes <= budget


def test_the_budget_outlasts_a_restart_and_is_renewed_after_a_day(monkeypatch):
    first = connected(2)
    ask(first, 1.0)
    ask(first, 0.0)
    second = connected(2, first.board)
    assert not ask(second, 1.0).on_device
    tomorrow_s = time.time() + 86_402
    monkeypatch.setattr(time, "time", lambda: tomorrow_s)
    assert ask(second, 1.0).on_device


def test_a_killed_driver_is_tidied_up_after():
    killed = connected(10)
    ask(killed, 5.0)
    assert connected(10, killed.board).board.flash.periods == (1, 100)


def test_a_period_that_the_owner_has_set_since_is_left_alone():
    killed = connected(10)
    ask(killed, 5.0)
    killed.board.flash.periods = (3, 3)
    assert connected(10, killed.board).board.flash.periods == (3, 3)


def test_a_slow_tag_that_may_not_be_written_to_fails_the_request():
    period = ask(connected(0, firmware(periods=(10, 10))), 0.1)
    assert (period.period_s, period.is_met) == (1.0, False)


def test_a_period_beyond_the_devices_longest_is_made_up_on_the_host():
    bench = connected(10)
    period = ask(bench, 120.0)
    assert period[:2] == (120.0, False)
    assert "60 s" in period.message
    assert bench.board.flash.periods == (600, 600)


@pytest.mark.parametrize("text", ["", "[]", '{"version": 2}', '{"version": 1, "writes": [], "own": [0, "x"]}'])
def test_a_ledger_that_cannot_be_read_stops_writes(text):
    path = FlashLedger(ADDRESS).path
    path.write_text(text)
    bench = connected(10)
    assert f"{path}: cannot be read" in ask(bench, 1.0).message
    assert bench.board.flash.writes == 0


def test_a_ledger_of_version_1_is_read():
    shutil.copy(FORMATS / "flash-ledger-v1.json", FlashLedger(ADDRESS).path)
    assert connected(10, firmware(periods=(50, 100))).board.flash.periods == (2, 100)
