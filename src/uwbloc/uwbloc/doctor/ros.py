"""Whether the nodes can run. ROS is tried in other processes, which may crash, and no node is made."""

import os
import subprocess
import sys
from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path

from uwbloc.doctor.finding import Finding, Level

_MIDDLEWARE = "import rclpy.utilities as u; print(u.get_rmw_implementation_identifier())"
# An array in a message is what fails if pip has replaced the NumPy that the messages were compiled against.
_MESSAGES = """
import rclpy.serialization as s, sensor_msgs.msg, uwbloc_msgs.msg, uwbloc_ros
for kind in sensor_msgs.msg.Imu, uwbloc_msgs.msg.BodyState:
    s.deserialize_message(s.serialize_message(kind()), kind)
"""
_PATIENCE_S = 60


def ros() -> Iterator[Finding]:
    """ROS itself, its middleware, uwbloc's packages, and what the docs' other commands need."""
    distribution = os.environ.get("ROS_DISTRO", "")
    if not find_spec("rclpy"):
        if os.environ.get("ROS_VERSION") == "2":
            advice = "Use the system's Python, or a virtual environment made with --system-site-packages."
            yield Finding(Level.BROKEN, f"ROS 2 {distribution} is sourced, but this Python does not find rclpy", advice)
        else:
            yield Finding(Level.NOTE, "no ROS 2 is sourced", "Only the nodes need it: source its setup.bash for them.")
        return
    works, answer = _tried(_MIDDLEWARE)
    if not works:
        advice = "Install the middleware that RMW_IMPLEMENTATION names, or unset that, and source ROS 2 again."
        yield Finding(Level.BROKEN, f"ROS 2 does not load: {answer}", advice)
        return
    yield Finding(Level.OK, f"ROS 2 {distribution or 'from wheels'} with {answer}, {_reach()}")
    works, answer = _tried(_MESSAGES)
    advice = "Run `colcon build`, and source install/setup.bash. If NumPy is named, remove the one that pip installed."
    yield Finding(Level.OK, "uwbloc's messages load") if works else Finding(Level.BROKEN, f"messages: {answer}", advice)
    if not find_spec("launch_ros"):
        yield Finding(Level.NOTE, "launch_ros is missing, so the launch files cannot run", "They need a ROS 2 install.")
    if _has_package("ros2bag") and not _has_package("rosbag2_storage_mcap"):
        advice = f"Run `sudo apt install ros-{distribution}-rosbag2-storage-mcap`."
        yield Finding(Level.NOTE, "`ros2 bag` cannot play the MCAP bags that uwbloc writes", advice)


def _tried(program: str) -> tuple[bool, str]:
    """Whether it ran, and the last line that it printed."""
    try:
        result = subprocess.run(
            [sys.executable, "-c", program], capture_output=True, errors="replace", timeout=_PATIENCE_S, check=False
        )
    except subprocess.TimeoutExpired:
        return False, f"no answer in {_PATIENCE_S} s"
    lines = (result.stderr if result.returncode else result.stdout).strip().splitlines()
    return not result.returncode, lines[-1][:300] if lines else f"it ended with status {result.returncode}"


def _reach() -> str:
    is_local = os.environ.get("ROS_LOCALHOST_ONLY") == "1" or (
        os.environ.get("ROS_AUTOMATIC_DISCOVERY_RANGE") == "LOCALHOST" and os.environ.get("ROS_DISTRO") != "humble"
    )
    return f"in domain {os.environ.get('ROS_DOMAIN_ID') or 0}" + ", on this host alone" * is_local


def _has_package(name: str) -> bool:
    prefixes = filter(None, os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep))
    return any(Path(prefix, "share/ament_index/resource_index/packages", name).exists() for prefix in prefixes)
