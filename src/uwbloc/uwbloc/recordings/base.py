"""What every kind of recording provides."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Protocol

from uwbloc.errors import Problems
from uwbloc.measurements import Measurement, TruePose
from uwbloc.site.model import Site


class Recording(Protocol):
    """A stored run. Both streams can be read more than once."""

    site: Site  # the one that was asked for, else the recording's own, else an empty one
    problems: Problems  # what has been skipped so far

    def measurements(self) -> Iterator[Measurement]:
        """Everything but the truth, in `stream_order`, without holding the run in memory."""

    def truth(self) -> Iterator[TruePose]:
        """The ground truth in time order; nothing if there is none."""

    def progress(self) -> float:
        """How much of `measurements` has been read, from 0 to 1."""


@dataclass
class MemoryRecording:
    """A recording that was simulated or put together by a program."""

    site: Site
    stream: Sequence[Measurement]
    true_poses: Sequence[TruePose] = ()
    problems: Problems = field(default_factory=Problems)
    _read: int = 0

    def measurements(self) -> Iterator[Measurement]:
        for self._read, measurement in enumerate(self.stream, 1):  # noqa: B020
            yield measurement

    def truth(self) -> Iterator[TruePose]:
        return iter(self.true_poses)

    def progress(self) -> float:
        return self._read / max(len(self.stream), 1)
