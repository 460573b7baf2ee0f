"""What a ROS parameter file holds for one node.

ROS merges a node's files by the patterns that they name it with, and ranks those by where each first appears. So the
last file does not always win, and a launch file that wants it to must leave the same parameters out of the others.
"""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml

from uwbloc.errors import InputError

_MARK = "ros__parameters"


def parameters_for(node: str, path: Path) -> dict[str, Any]:
    """By their dotted names, and as text, since ROS has types of its own. `node` is a full name: /robot1/tracker."""
    try:
        leaves = list(_leaves(yaml.load(path.read_bytes(), yaml.BaseLoader) or {}))
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from error
    except (yaml.YAMLError, RecursionError) as error:
        raise InputError(f"{path} is not a ROS parameter file: {error}") from error
    parameters = {}
    for keys, value in leaves:
        if _MARK in keys and _matches("/".join(keys[: keys.index(_MARK)]), node):
            parameters[".".join(keys[keys.index(_MARK) + 1 :])] = value
    return parameters


def _leaves(tree: object, keys: tuple[str, ...] = ()) -> Iterator[tuple[tuple[str, ...], Any]]:
    if isinstance(tree, dict):
        for key, branch in tree.items():
            yield from _leaves(branch, (*keys, str(key)))
    else:
        yield keys, tree


def _matches(pattern: str, node: str) -> bool:
    """`*` is one part of a name, and `**` any number of them."""
    wildcards = {"*": r"/\w+", "**": r"(/\w+)*"}
    parts = (wildcards.get(part, f"/{re.escape(part)}") for part in pattern.split("/") if part)
    return bool(re.fullmatch("".join(parts), node))
