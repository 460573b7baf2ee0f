"""From a bag's bytes to messages: by rosbags, or without that by a sourced ROS 2, for the types that it has."""

import importlib
import os
import re
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from uwbloc.recordings.bags import rosbags_fault
from uwbloc.recordings.bags.container import ZSTD_MAGIC, Channel, decompressed

MAX_DEFINITION_LENGTH = 100_000
_TYPE_NAME = re.compile(r"\w+/msg/\w+", re.ASCII)
_PADDING = 7  # bytes that one middleware may add and another not


class UndecodableError(Exception):
    """A message, or every message of a type, cannot be decoded."""


def decoder(channel: Channel, folder: Path) -> Callable[[bytes], Any]:
    """What turns a channel's bytes into messages. `folder` may hold `.msg` files for types that the bag does not."""
    if channel.encoding not in {"cdr", "ros1"}:
        raise UndecodableError(f"its encoding '{channel.encoding[:20]}' is not supported")
    if not _TYPE_NAME.fullmatch(channel.type_name) or len(channel.definition) > MAX_DEFINITION_LENGTH:
        raise UndecodableError("its type is damaged")
    if fault := rosbags_fault():
        return partial(_decode, _by_ros(channel, fault), channel)
    from uwbloc.recordings.bags.definitions import deserializer

    return partial(_decode, deserializer(channel, folder), channel)


def installed_file(type_name: str) -> Path | None:
    """A type's `.msg` file in the workspaces that are sourced."""
    prefixes = filter(None, os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep))
    return next(filter(Path.is_file, (Path(prefix, "share", f"{type_name}.msg") for prefix in prefixes)), None)


def _decode(deserialize: Callable[[bytes], Any], channel: Channel, data: bytes) -> Any:
    try:
        is_compressed = channel.encoding == "cdr" and data.startswith(ZSTD_MAGIC)
        return deserialize(decompressed(data, "zstd") if is_compressed else data)
    except Exception as error:
        raise UndecodableError("message is damaged, or not of its topic's type") from error


def _by_ros(channel: Channel, rosbags: str) -> Callable[[bytes], Any]:
    if channel.encoding == "ros1":
        raise UndecodableError(f"it is from ROS 1, and {rosbags}")
    if not installed_file(channel.type_name):  # so a bag cannot have any other module imported
        raise UndecodableError(f"no sourced workspace has {channel.type_name}, and {rosbags}")
    from rclpy.serialization import deserialize_message, serialize_message

    package, _, name = channel.type_name.split("/")

    def deserialize(data: bytes) -> Any:
        message = deserialize_message(data, getattr(importlib.import_module(f"{package}.msg"), name))
        if abs(len(serialize_message(message)) - len(data)) > _PADDING:
            raise ValueError("the installed type is another version")
        return message

    return deserialize
