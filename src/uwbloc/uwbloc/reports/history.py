"""The incidents of a run, and what they say of each anchor."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from uwbloc.monitoring.figures import AnchorCondition
from uwbloc.monitoring.incidents import Incident, IncidentKind
from uwbloc.recordings.window import ALWAYS, Window

FAULTS = {
    IncidentKind.ANCHOR_DEAD: AnchorCondition.DEAD,
    IncidentKind.ANCHOR_MOVED: AnchorCondition.MOVED,
    IncidentKind.ANCHOR_OBSTRUCTED: AnchorCondition.OBSTRUCTED,
}


class Fault(NamedTuple):
    """An anchor's last."""

    condition: AnchorCondition
    is_over: bool


class History(NamedTuple):
    """With no `incidents`, they are still to be found in the measurements."""

    incidents: Sequence[Incident] | None = None  # the oldest first, with those from before the window
    window: Window = ALWAYS
    source: str = ""  # as `uwbloc view` takes it

    def within(self) -> list[Incident]:
        return [each for each in self.incidents or () if self.window.holds(each.stamp_ns)]

    def anchor_faults(self, heard_ns: Mapping[str, int]) -> dict[str, Fault]:
        """Those that lasted into the window, or began in it. `heard_ns` is when each anchor was last heard."""
        faults: dict[str, Fault] = {}
        for stamp_ns, kind, name, *_ in self.incidents or ():
            if stamp_ns > self.window.end_ns:
                break
            if kind in FAULTS:  # a tracker that was reset, or off, tells of no return
                is_heard_again = kind is IncidentKind.ANCHOR_DEAD and heard_ns.get(name, stamp_ns) > stamp_ns
                faults[name] = Fault(FAULTS[kind], is_over=is_heard_again)
            elif kind is IncidentKind.ANCHOR_BACK and (old := faults.pop(name, None)) and self.window.holds(stamp_ns):
                faults[name] = old._replace(is_over=True)
        return faults
