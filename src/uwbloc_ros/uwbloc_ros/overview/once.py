"""Prints the state of the graph as JSON, and ends. `uwbloc status` runs it."""

import json
import os
import time

from uwbloc.monitoring.board import Board
from uwbloc.monitoring.documents import status_document
from uwbloc.site.model import Site
from uwbloc_ros.overview.trackers import Trackers
from uwbloc_ros.runtime.node import UwbNode, spin

_LEAST_S = 2.5  # in which every tracker is discovered, and has looked at its links
_MOST_S = 8.0


class _Listener(UwbNode):
    def __init__(self) -> None:
        super().__init__(f"status_{os.getpid()}")
        self._board = Board(f"ROS namespace {self.get_namespace()}", Site(), is_live=True)
        self._trackers = Trackers(self, self._board)
        self._started_s = time.monotonic()
        self.every(0.1, self._end_in_time)

    def publish_diagnostics(self) -> None:
        """It would leave a stale line behind."""

    def close(self) -> None:
        self._trackers.post()
        print(json.dumps(status_document(self._board)), flush=True)

    def _end_in_time(self) -> None:
        self.running = time.monotonic() - self._started_s < (_LEAST_S if self._trackers.are_all_heard else _MOST_S)


if __name__ == "__main__":
    spin(_Listener)
