"""Keeping a localiser whose clock is ahead from making all of a body's other measurements late."""

from uwbloc.measurements import NS_PER_S

_LEAP_NS = 2 * NS_PER_S


class Leads:
    """A localiser may be all that is heard, so its stamps can only be judged by those that arrive after them."""

    def __init__(self, window_ns: int) -> None:
        self._window_ns = window_ns
        self._unjudged_ns: dict[str, int] = {}  # by kind, the last to arrive since the radio's last
        self._is_ahead: dict[str, bool] = {}
        self._other_ns: int | None = None  # the radio's last, unless a localiser has come since

    def hear_radio(self, stamp_ns: int) -> None:
        """Judge the localisers by a radio's stamp."""
        self._other_ns = stamp_ns
        while self._unjudged_ns:
            kind, latest_ns = self._unjudged_ns.popitem()
            self._is_ahead[kind] = latest_ns - stamp_ns > self._window_ns

    def is_ahead(self, kind: str, stamp_ns: int) -> bool:
        """Take a localiser's stamp. With no window the stream is sorted, and nothing can be late."""
        other_ns, self._other_ns, self._unjudged_ns[kind] = self._other_ns, None, stamp_ns
        leaps = other_ns is not None and stamp_ns - other_ns > _LEAP_NS
        return bool(self._window_ns) and (leaps or self._is_ahead.get(kind, False))
