"""A replay through the nodes gives what the command line gives."""

import csv
import math

import pytest
from click.testing import CliRunner
from rosgraph_msgs.msg import Clock
from uwbloc_msgs.msg import BodyState, PositionFix

from uwbloc.cli import main
from uwbloc.measurements import NS_PER_S
from uwbloc.measurements.messages import vector_of
from uwbloc.recordings.writing import write_folder
from uwbloc.simulation.scenario import load_scenario
from uwbloc.simulation.simulator import simulate
from uwbloc_ros.transport.states import stamp_ns_of


def tracked_offline(recording, output):
    """Each position by its time in tenths of a millisecond."""
    result = CliRunner().invoke(main, ["track", str(recording), "-o", str(output)])
    assert result.exit_code == 0, result.output
    with output.open() as file:
        return {round(float(row["time"]) * 1e4): [float(row[axis]) for axis in "xyz"] for row in csv.DictReader(file)}


def position_by_time(states):
    return {round(stamp_ns_of(each) / NS_PER_S * 1e4): vector_of(each.pose.pose.position) for each in states}


def start_tracker(graph, recording):
    graph.start("tracker", site=recording / "site.yaml", use_sim_time=True, lossless=True, remember_yaw=False)


@pytest.mark.parametrize(("name", "rate"), [("isas-walk1", 8), ("starloc-decawave-a", 20)])
def test_a_real_recording_gives_the_positions_of_uwbloc_track_to_a_millimetre(graph, shared, tmp_path, name, rate):
    recording = shared / "recordings" / name
    expected = tracked_offline(recording, tmp_path / "track.csv")
    states = graph.listen(BodyState, "uwb/bodies")
    start_tracker(graph, recording)
    replay = graph.start("replay", recording=recording, rate=rate, wait=False)
    graph.wait_for(lambda: max(expected) in position_by_time(states[-20:]) and replay.status is not None)
    assert replay.status == 0
    live = position_by_time(states)
    assert not expected.keys() - live.keys()
    assert max(math.dist(live[time], position_m) for time, position_m in expected.items()) < 1e-3
    assert not graph.skipped("tracker")


def test_each_loop_gives_the_same_track(graph, tmp_path):
    recording = tmp_path / "recording"
    write_folder(simulate(load_scenario("demo", {"duration": 4}), start_ns=100 * NS_PER_S), recording)
    expected = tracked_offline(recording, tmp_path / "track.csv")
    states, clock = graph.listen(BodyState, "uwb/bodies"), graph.listen(Clock, "/clock")
    start_tracker(graph, recording)
    graph.start("replay", recording=recording, rate=4, loop=True, wait=False)

    def loop_starts():
        return [i for i in range(1, len(states)) if stamp_ns_of(states[i]) < stamp_ns_of(states[i - 1])]

    graph.wait_for(lambda: clock and len(states) % 50 == 0 and len(loop_starts()) >= 2)
    start, end, *_ = loop_starts()
    live = position_by_time(states[start:end])
    assert max(math.dist(live[time], position_m) for time, position_m in expected.items()) < 1e-3


def test_a_table_of_another_layout_is_played_and_its_reading_is_logged(graph, tmp_path):
    (table := tmp_path / "uwb.csv").write_text("t_ms,x_mm,y_mm\n" + "".join(f"{n}00,3000,2500\n" for n in range(1, 21)))
    fixes = graph.listen(PositionFix, "uwb/positions")
    replay = graph.start("replay", recording=table, wait=False)
    graph.wait_for(lambda: fixes and replay.status is not None)
    assert vector_of(fixes[-1].position) == (3.0, 2.5, 0.0)
    assert "uwb.csv is read as below (positions in millimetres" in replay.output


def test_a_missing_recording_is_refused(graph, tmp_path):
    assert "nowhere" in graph.refusal("replay", recording=tmp_path / "nowhere")
