"""The tracker on an install that has never run."""

import shutil
from pathlib import Path

import pytest
from uwbloc_msgs.msg import BodyState

import uwbloc
from uwbloc.simulation.scenario import load_scenario
from uwbloc.site.writing import write_site


def test_poses_come_while_the_filter_is_compiled_and_the_compiler_ends_with_the_node(graph, tmp_path, monkeypatch):
    pytest.importorskip("numba")
    fresh = tmp_path / "install"
    shutil.copytree(Path(uwbloc.__file__).parent, fresh / "uwbloc", ignore=shutil.ignore_patterns("compiled"))
    write_site(load_scenario("demo").site, site := tmp_path / "site.yaml")
    states = graph.listen(BodyState, "uwb/bodies")
    graph.start("simulator", scenario="demo", wait=False)
    monkeypatch.setenv("PYTHONPATH", str(fresh), prepend=":")
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    tracker = graph.start("tracker", site=site)
    graph.wait_for(lambda: any(each.status == BodyState.TRACKING for each in states), "a pose")
    assert "compiled in the background" in tracker.output
    assert "now compiled" not in tracker.output
    [compiler] = (
        pid
        for tasks in Path(f"/proc/{tracker.process.pid}/task").glob("*/children")
        for pid in tasks.read_text().split()
    )
    assert tracker.stop() == 0
    assert not Path("/proc", compiler).exists()
