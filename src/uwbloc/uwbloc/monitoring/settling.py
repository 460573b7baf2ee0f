"""A verdict that flickers, as one that changes once."""

from typing import Generic, TypeVar

_Verdict = TypeVar("_Verdict")


class Settling(Generic[_Verdict]):
    """Takes over a new verdict only when it has lasted."""

    def __init__(self, verdict: _Verdict) -> None:
        self.verdict = self._latest = verdict
        self.since_ns = 0  # when the latest one was first given
        self._paused_ns = self._asked_ns = 0  # for how much of that time nothing could be said, and the last call

    def pause(self, now_ns: int) -> None:
        """The time since the last call does not count towards a wait."""
        self._paused_ns, self._asked_ns = self._paused_ns + now_ns - self._asked_ns, now_ns

    def changes_to(self, verdict: _Verdict, now_ns: int, wait_ns: int) -> bool:
        """Take the verdict of now. True at the moment that it has been another than the settled one for `wait_ns`."""
        self._asked_ns = now_ns
        if verdict != self._latest:
            self._latest, self.since_ns, self._paused_ns = verdict, now_ns, 0
        if verdict == self.verdict or now_ns - self.since_ns - self._paused_ns < wait_ns:
            return False
        self.verdict = verdict
        return True
