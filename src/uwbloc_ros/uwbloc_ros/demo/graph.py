"""The demo's processes. A test holds them to those of launch/demo.launch.py."""

import os
import shutil
import subprocess
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from uwbloc_ros.runtime.installed import shared_file
from uwbloc_ros.runtime.processes import NodeProcess

NODES = ("simulator", "dwm1001", "tracker", "visualizer")
PARAMETER_FILE = "config/demo.yaml"
_START_ALLOWANCE_S = 300  # for a small computer


def keep_discovery_local() -> None:
    """For this process and those that it starts."""
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    if os.environ.get("ROS_DISTRO") == "humble":
        os.environ["ROS_LOCALHOST_ONLY"] = "1"
    for name in ("ROS_DISCOVERY_SERVER", "ROS_STATIC_PEERS"):
        os.environ.pop(name, None)


@contextmanager
def running_nodes(folder: Path, site_file: Path, duration_s: float, domain: int) -> Iterator[list[NodeProcess]]:
    """Start the nodes, with their logs in the folder, and press Ctrl-C for each at the end."""
    port = folder / "dwm1001"
    parameters: dict[str, dict[str, object]] = {
        "simulator": {"device": port, "duration": duration_s},
        "dwm1001": {"site": site_file, "port": port},
        "tracker": {"site": site_file},
        "visualizer": {"site": site_file},
    }
    (folder / "logs").mkdir()
    with ExitStack() as stack:
        processes: list[NodeProcess] = []
        for name in NODES:
            process = NodeProcess(
                name,
                parameters[name],
                domain=domain,
                log=folder / "logs" / f"{name}.log",
                deadline_s=round(duration_s) + _START_ALLOWANCE_S,
                ros_arguments=["--params-file", shared_file(PARAMETER_FILE)],
            )
            stack.callback(process.stop)
            processes.append(process)
        for process in processes:  # all are interrupted before any is waited for, which is quicker
            stack.callback(process.interrupt)
        yield processes


@contextmanager
def showing_rviz(domain: int, *, wanted: bool) -> Iterator[None]:
    """Have RViz open, if it is installed and there is a screen."""
    program = shutil.which("rviz2")
    if not (wanted and program and (os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"))):
        yield
        return
    command = [program, "--display-config", shared_file("rviz/uwbloc.rviz")]
    environment = {**os.environ, "ROS_DOMAIN_ID": str(domain)}
    with subprocess.Popen(command, env=environment, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        try:
            yield
        finally:
            process.kill()
