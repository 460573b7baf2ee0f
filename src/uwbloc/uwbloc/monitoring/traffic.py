"""How often each tag and anchor is heard, and when it last was."""

from collections import Counter, deque
from collections.abc import Iterable

from uwbloc.measurements import NS_PER_S

_COUNTS_OF_A_RATE = 3


class Traffic:
    """Counts by name. A rate is the mean over the last few spans between two calls of `close`."""

    def __init__(self) -> None:
        self.heard_ns: dict[str, int] = {}
        self._counts: Counter[str] = Counter()
        self._spans: deque[tuple[int, Counter[str]]] = deque(maxlen=_COUNTS_OF_A_RATE)  # each from its stamp
        self._opened_ns: int | None = None

    def hear(self, names: Iterable[str], stamp_ns: int) -> None:
        if self._opened_ns is None:
            self._opened_ns = stamp_ns
        for name in names:
            self.heard_ns[name] = stamp_ns
            self._counts[name] += 1

    def close(self, now_ns: int) -> None:
        """End a span, and begin the next."""
        if self._opened_ns is not None and now_ns > self._opened_ns:
            self._spans.append((self._opened_ns, self._counts))
            self._opened_ns, self._counts = now_ns, Counter()

    def rate_hz(self, name: str) -> float:
        if not self._spans or self._opened_ns is None:
            return 0.0
        return sum(counts[name] for _, counts in self._spans) * NS_PER_S / (self._opened_ns - self._spans[0][0])
