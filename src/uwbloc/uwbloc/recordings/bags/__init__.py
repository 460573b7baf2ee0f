"""ROS 1 and ROS 2 bags.

rosbags decodes the messages and writes bags. Its readers need the index that a recorder writes last, so the three
containers are read here from front to back, which gives all that a bag holds however its recording ended.
"""

from importlib.util import find_spec
from pathlib import Path

from uwbloc.errors import InputError


def require_rosbags(path: Path) -> None:
    """Stop with advice if the optional package is missing."""
    if not find_spec("rosbags"):
        raise InputError(f"{path}: bags need the rosbags package: pip install rosbags")
