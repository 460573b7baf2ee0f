"""When the tracker reads and writes its memory."""

import os
from collections.abc import Callable
from pathlib import Path

from uwbloc.tracking.memory import Lessons, Memory
from uwbloc_ros.runtime.node import UwbNode

_SAVE_PERIOD_S = 5.0


class Remembering:
    """Declares the two parameters. A file that cannot be read or written is counted, and the node goes on."""

    def __init__(self, node: UwbNode, lessons: Callable[[], Lessons]) -> None:
        self._node, self._lessons = node, lessons
        keeps_poses = node.parameter("remember_yaw", True, "Whether to keep poses from one run to the next.")
        self._keeps_radios = node.parameter(
            "remember_radios",
            keeps_poses,
            "Whether to keep the radios' offsets and the anchors' health too; by default as `remember_yaw`.",
        )
        home = Path(os.environ.get("ROS_HOME") or "~/.ros").expanduser()
        self._memory = Memory(home / "uwbloc" / f"{node.get_fully_qualified_name()[1:].replace('/', '.')}.json")
        self.poses = self._memory if keeps_poses else None
        if keeps_poses or self._keeps_radios:
            node.guarded("the memory", self._memory.load)
            node.every(_SAVE_PERIOD_S, self.save)
        self.recalled = self._memory.lessons if self._keeps_radios else Lessons()

    def save(self, *, at_end: bool = False) -> None:
        """Write what has changed."""

        def save() -> None:
            if self._keeps_radios:
                self._memory.learn(self._lessons())
            self._memory.save(at_end=at_end)

        self._node.guarded("the memory", save)
