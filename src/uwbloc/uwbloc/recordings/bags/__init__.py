"""ROS 1 and ROS 2 bags.

rosbags decodes the messages and writes bags. Its readers need the index that a recorder writes last, so the three
containers are read here from front to back, which gives all that a bag holds however its recording ended.
"""

from pathlib import Path

from uwbloc.errors import InputError
from uwbloc.optional import LOG, MISSING, import_fault


def rosbags_fault(part: str = "typesys") -> str | None:
    """Why that optional library cannot be used, with what to do."""
    if not (fault := import_fault(f"rosbags.{part}")):
        return None
    return f"rosbags {fault}: " + ("pip install rosbags" if fault == MISSING else "`uwbloc doctor` says what to do")


def require_reader(path: Path) -> None:
    """Stop with advice if nothing can decode a bag."""
    if not (fault := rosbags_fault()):
        return
    if import_fault("rclpy.serialization"):
        raise InputError(f"{path}: reading a bag takes rosbags or a sourced ROS 2, and {fault}")
    if MISSING not in fault:
        LOG.warning("ROS 2 decodes the bag, since %s", fault)


def require_writer(path: Path) -> None:
    """Stop with advice if no bag can be written."""
    if fault := rosbags_fault("rosbag2"):
        raise InputError(f"{path}: writing a bag takes rosbags, and {fault}")
