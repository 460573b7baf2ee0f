"""Every launch file, through the real `ros2 launch`."""

import os
import re
import shutil
import signal
import subprocess
from contextlib import contextmanager
from pathlib import Path

import pytest
from ament_index_python.packages import get_packages_with_prefixes
from geometry_msgs.msg import PoseWithCovarianceStamped
from lifecycle_msgs.srv import GetState
from nav_msgs.msg import OccupancyGrid
from rcl_interfaces.srv import GetParameters
from tf2_msgs.msg import TFMessage
from uwbloc_msgs.msg import BodyState

from support.paths import ROOT
from support.viewing import conditions, get
from uwbloc.measurements import NS_PER_S
from uwbloc.recordings.opening import open_recording
from uwbloc.recordings.writing import write_folder
from uwbloc.simulation.scenario import load_scenario
from uwbloc.simulation.simulator import simulate
from uwbloc.site.writing import write_site
from uwbloc_ros.demo.graph import NODES
from uwbloc_ros.transport import qos

pytest.importorskip("launch_ros", reason="needs launch_ros, which the ROS 2 wheels lack")
pytestmark = pytest.mark.skipif(not shutil.which("ros2"), reason="needs the ros2 command")

SCENES = {"hotspot": (), "sport": (), "studio": ("stage_output",)}  # with the nodes that only they have
NAV2 = {"nav2_lifecycle_manager", "nav2_map_server"}
# A robot's own launch file. It has a process that outlives ours, and says what it would hand on to Nav2.
PARENT = """
from launch import LaunchDescription
from launch.actions import *
from launch_ros.actions import PushRosNamespace, SetParameter

def include(name, **arguments):
    return IncludeLaunchDescription(f"{folder}/{{name}}.launch.py", launch_arguments=arguments.items())

def tell(context):
    return [LogInfo(msg=f"the parent has {{sorted(context.launch_configurations)}}")]

def generate_launch_description():
    return LaunchDescription([ExecuteProcess(cmd=["sleep", "600"]), {actions}, OpaqueFunction(function=tell)])
"""


def parent(graph, actions):
    path = graph.folder / "robot.launch.py"
    path.write_text(PARENT.format(folder=ROOT / "launch", actions=actions))
    return path


def pids(process, executable):
    return [
        int(pid) for pid in re.findall(rf"\[{executable}-\d+\]: process started with pid \[(\d+)", process.output())
    ]


@contextmanager
def launching(graph, name, **arguments):
    """The process, which is killed with all its nodes if the block leaves it running."""
    file = name if isinstance(name, Path) else ROOT / "launch" / f"{name}.launch.py"
    command = ["ros2", "launch", file, *(f"{key}:={value}" for key, value in arguments.items())]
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


def test_another_kit_has_the_radio_node_as_its_driver(graph, tmp_path):
    with launching(graph, "dwm1001", kit="auto", port=f"{tmp_path}/one,{tmp_path}/other") as launch:
        wait_for_nodes(graph, "radio", "radio_2", "tracker", "visualizer")
        assert parameter(graph, "radio_2", "port").string_value == f"{tmp_path}/other"
        press_ctrl_c(launch, 4)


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


@pytest.mark.parametrize("name", ["demo", "replay", "sport"])
def test_on_its_own_a_launch_ends_with_its_source(graph, tmp_path, name):
    write_folder(simulate(load_scenario("demo", {"duration": 2})), tmp_path / "run")
    with launching(graph, name, duration=2, recording=tmp_path / "run") as launch:
        assert_clean_end(launch, 3 if name == "replay" else 4)


def test_a_parameter_file_overrides_arguments_and_defaults(graph, tmp_path):
    file = tmp_path / "mine.yaml"
    file.write_text("/**/tracker: {ros__parameters: {estimator: ekf-p}}\n/**: {ros__parameters: {trail: 3.0}}\n")
    demo = f"include('demo', estimator='ekf-pv', duration='600', params_file='{file}')"
    with launching(graph, parent(graph, f"SetParameter('max_rate', 7.0), {demo}")):
        assert parameter(graph, "tracker", "estimator").string_value == "ekf-p"
        assert parameter(graph, "tracker", "max_rate").double_value == 7.0
        assert parameter(graph, "tracker", "remember_yaw").bool_value is False  # from config/demo.yaml
        assert parameter(graph, "visualizer", "trail").double_value == 3.0


def test_no_launch_file_leaves_an_argument_in_one_that_includes_it(graph):
    names = [path.name.split(".")[0] for path in (ROOT / "launch").glob("*.launch.py")]
    if not get_packages_with_prefixes().keys() >= NAV2:
        names.remove("localization")
    given = {"port": str(graph.folder / "no-board"), "recording": "nowhere", "site": ""}
    with launching(graph, parent(graph, ", ".join(f"include('{name}', **{given})" for name in names))) as launch:
        graph.wait_for(lambda: "the parent has" in launch.output())
        assert f"the parent has {sorted(given)}" in launch.output()


@pytest.mark.parametrize(
    ("actions", "arguments"),
    [
        ("GroupAction([include('dwm1001', namespace='robot1', {})])", {}),
        ("GroupAction([PushRosNamespace('robot1'), include('dwm1001', {})])", {}),
        ("GroupAction([PushRosNamespace('robot1'), include('dwm1001', {})])", {"namespace": "robot1"}),
    ],
    ids=["given", "pushed", "both, as Nav2 does"],
)
def test_included_in_a_namespace_a_killed_tracker_comes_back_and_its_end_is_not_the_parents(graph, actions, arguments):
    graph.start("simulator", namespace="robot1", device=graph.folder / "board", duration=600)
    tf = graph.listen(TFMessage, "robot1/tf")
    file = parent(graph, actions.format(f"port='{graph.folder}/board', namespaced_tf='true'"))
    with launching(graph, file, **arguments) as launch:
        graph.wait_for(lambda: tf)
        assert graph.node.count_publishers("/tf") == 0
        os.kill(pids(launch, "tracker")[0], signal.SIGKILL)
        graph.wait_for(lambda: len(pids(launch, "tracker")) == 2, "the tracker to be started again")
        graph.health.clear()
        tf.clear()
        wait_for_nodes(graph, *(f"robot1/{name}" for name in NODES))
        graph.wait_for(lambda: tf)

        os.kill(pids(launch, "tracker")[1], signal.SIGTERM)
        graph.wait_for(lambda: launch.output().count("finished cleanly") == 3, "the other two to be stopped")
        with pytest.raises(subprocess.TimeoutExpired):
            launch.wait(2)
        assert len(pids(launch, "tracker")) == 2


def test_two_of_one_launch_file_keep_apart(graph):
    demos = (f"include('demo', namespace='{name}', duration='{s}')" for name, s in (("short", 2), ("long", 600)))
    states = graph.listen(BodyState, "long/uwb/bodies")
    with launching(graph, parent(graph, ", ".join(demos))) as launch:
        graph.wait_for(lambda: launch.output().count("finished cleanly") == len(NODES), "the short one to end")
        states.clear()
        graph.wait_for(lambda: len(states) > 50 and states[-1].status == BodyState.TRACKING)
        assert launch.output().count("finished cleanly") == len(NODES)


@pytest.mark.skipif(not get_packages_with_prefixes().keys() >= NAV2, reason="needs Nav2")
def test_localization(graph, tmp_path):
    write_site(load_scenario("demo").site, tmp_path / "site.yaml")
    (tmp_path / "map.pgm").write_text("P2 3 2 255 0 255 255 255 255 0\n")
    (tmp_path / "map.yaml").write_text(
        "{image: map.pgm, resolution: 1.0, origin: [0, 0, 0], negate: 0, occupied_thresh: 0.65, free_thresh: 0.25}"
    )
    graph.start("simulator", namespace="robot1", device=tmp_path / "board", duration=600)
    maps, tf = graph.listen(OccupancyGrid, "robot1/map", qos.LATCHED), graph.listen(TFMessage, "robot1/tf")
    poses = graph.listen(PoseWithCovarianceStamped, "robot1/amcl_pose", qos.LATCHED)
    files = f"site='{tmp_path}/site.yaml', map='{tmp_path}/map.yaml', port='{tmp_path}/board'"
    file = parent(graph, f"GroupAction([PushRosNamespace('robot1'), include('localization', {files})])")
    with launching(graph, file) as launch:
        graph.wait_for(lambda: maps and tf and poses and "Managed nodes are active" in launch.output())
        assert (maps[0].info.width, tf[0].transforms[0].child_frame_id) == (3, "odom")
        os.kill(pids(launch, "lifecycle_tracker")[0], signal.SIGKILL)
        graph.wait_for(lambda: launch.output().count("Managed nodes are active") == 2, "the manager to start it again")
        assert graph.call(GetState, "robot1/amcl/get_state").current_state.label == "active"
        tf.clear()
        graph.wait_for(lambda: tf)


def test_the_page_and_the_logs_come_with_a_launch(graph):
    folder = graph.folder / "logs"
    with launching(graph, "sport", rviz="false", web="true", web_port=0, log_dir=folder, log_size=50) as process:
        url = graph.wait_for(lambda: re.search(r"open (http://\S+)", process.output()), "the page")[1]
        graph.wait_for(lambda: "tracking" in conditions(get(url, "state")["bodies"]).values(), "a body on the page")
        graph.wait_for(lambda: any(folder.glob("*/track.csv")), "a logged track")
        press_ctrl_c(process, process.output().count("process started with pid"))
    assert next(open_recording(folder).measurements())
