"""Message classes by name, without rosidl_runtime_py, which the ROS 2 wheels lack."""

import importlib
import re
from functools import lru_cache

from uwbloc.errors import InputError


@lru_cache(maxsize=1024)
def message_class(type_name: str) -> type:
    """The class of a type such as sensor_msgs/msg/Imu."""
    if not (match := re.fullmatch(r"([a-z]\w*)/msg/([A-Z]\w*)", type_name)):
        raise InputError(f"{type_name[:100]} is not a message type")
    try:
        kind: type = getattr(importlib.import_module(f"{match[1]}.msg"), match[2])
    except (ImportError, AttributeError) as error:
        raise InputError(f"the type {type_name[:100]} is not installed: build and source its package") from error
    return kind
