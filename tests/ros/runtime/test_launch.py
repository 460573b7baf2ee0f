"""Every launch file, through the real `ros2 launch`."""

import os
import re
import shutil
import signal
import subprocess
from contextlib import contextmanager

import pytest
from rcl_interfaces.srv import GetParameters
from uwbloc_msgs.msg import BodyState

from support.paths import ROOT
from uwbloc.measurements import NS_PER_S
from uwbloc.recordings.writing import write_folder
from uwbloc.simulation.scenario import load_scenario
from uwbloc.simulation.simulator import simulate
from uwbloc_ros.demo.graph import NODES

pytest.importorskip("launch_ros", reason="needs launch_ros, which the ROS 2 wheels lack")
pytestmark = pytest.mark.skipif(not shutil.which("ros2"), reason="needs the ros2 command")

SCENES = {"hotspot": (), "sport": (), "studio": ("stage_output",)}  # with the nodes that only they have


@contextmanager
def launching(graph, name, **arguments):
    """The process, which is killed with all its nodes if the block leaves it running."""
    command = ["ros2", "launch", ROOT / "launch" / f"{name}.launch.py", *(f"{k}:={v}" for k, v in arguments.items())]
    environment = os.environ | {"ROS_DOMAIN_ID": str(graph.domain), "PYTHONUNBUFFERED": "1"}
    log = graph.folder / "launch.log"
    with log.open("w") as file:
        process = subprocess.Popen(
            command,
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=file,
            stderr=subprocess.STDOUT,
            start_new_session=True,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # noqa: PLW1509 (a background job ignores it)
        )
    process.output = log.read_text
    try:
        yield process
    finally:
        if process.poll() is None:
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()
        print(process.output())


def wait_for_nodes(graph, *names):
    graph.wait_for(lambda: {name.split(":")[0] for name in graph.health} == set(names), f"the nodes {names}")


def press_ctrl_c(process, nodes):
    os.killpg(process.pid, signal.SIGINT)  # as a terminal does
    assert_clean_end(process, nodes)


def assert_clean_end(process, nodes):
    assert process.wait(100) == 0
    assert process.output().count("process has finished cleanly") == nodes
    assert "Traceback" not in process.output()


def parameter(graph, node, name):
    return graph.call(GetParameters, f"{node}/get_parameters", names=[name]).values[0]


def test_every_launch_file_has_a_test():
    for path in (ROOT / "launch").glob("*.launch.py"):
        name = path.name.split(".")[0]
        assert name in SCENES or f"test_{name}" in globals()


def test_demo(graph):
    states = graph.listen(BodyState, "hall/uwb/bodies")
    with launching(graph, "demo", namespace="hall", duration=600) as launch:
        wait_for_nodes(graph, *(f"hall/{name}" for name in NODES))  # the same as those of `make demo`
        graph.wait_for(lambda: states)
        assert parameter(graph, "hall/visualizer", "trail").double_value == 40.0  # from config/demo.yaml
        press_ctrl_c(launch, len(NODES))


def test_replay(graph, tmp_path):
    write_folder(simulate(load_scenario("demo", {"duration": 6}), start_ns=100 * NS_PER_S), tmp_path / "run")
    states = graph.listen(BodyState, "uwb/bodies")
    with launching(graph, "replay", recording=tmp_path / "run", rate=2, loop="true") as launch:
        wait_for_nodes(graph, "replay", "tracker", "visualizer")
        graph.wait_for(lambda: states and states[-1].body == "robot" and "starting again" in launch.output())
        press_ctrl_c(launch, 3)


def test_dwm1001(graph, tmp_path):
    graph.start("simulator", device=tmp_path / "board", duration=600)
    states, example = graph.listen(BodyState, "uwb/bodies"), ROOT / "config" / "navigation" / "nav2.yaml"
    with launching(graph, "dwm1001", port=tmp_path / "board", params_file=example) as launch:
        wait_for_nodes(graph, "simulator", "dwm1001", "tracker", "visualizer")
        graph.wait_for(lambda: states and states[-1].body == "591A")  # with no site file
        assert parameter(graph, "tracker", "tf").string_value == "odom"
        press_ctrl_c(launch, 3)


def test_fleet(graph):
    with launching(graph, "fleet", trackers=3, here="1,3") as launch:
        wait_for_nodes(graph, "tracker_1", "tracker_3")
        assert parameter(graph, "tracker_3", "share").string_value == "3/3"
        os.kill(int(re.search(r"started with pid \[(\d+)\]", launch.output())[1]), signal.SIGKILL)
        graph.wait_for(lambda: launch.output().count("started with pid") == 3, "the tracker to be started again")
        graph.health.clear()
        wait_for_nodes(graph, "tracker_1", "tracker_3")
        press_ctrl_c(launch, 2)


def test_beacons(graph):
    with launching(graph, "beacons", duration=600) as launch:
        wait_for_nodes(graph, "simulator", "dwm1001", "beacon_finder")
        press_ctrl_c(launch, 3)


@pytest.mark.parametrize("name", SCENES)
def test_simulated_scene(graph, name):
    nodes = ("simulator", "tracker", "zones", "visualizer", *SCENES[name])
    states = graph.listen(BodyState, "uwb/bodies")
    with launching(graph, name, duration=600) as launch:
        wait_for_nodes(graph, *nodes)
        graph.wait_for(lambda: states and states[-1].status == BodyState.TRACKING)
        press_ctrl_c(launch, len(nodes))


def test_bad_input_ends_the_launch_and_is_named(graph, tmp_path):
    with launching(graph, "fleet", trackers=1, site=tmp_path / "nowhere.yaml") as launch:
        launch.wait(100)
        assert "nowhere.yaml" in launch.output()
        assert "Traceback" not in launch.output()
        assert launch.output().count("started with pid") == 1
