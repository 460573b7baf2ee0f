"""What a device's settings and its silence mean to its user."""

from uwbloc.devices.health import Health, Level
from uwbloc.devices.radios.dwm1001.replies import TICK_S, DeviceInfo

FACTORY_RESTING_PERIOD_S = 10.0
MARGIN_S = 2.0


def unanswered(sample: str) -> Health:
    """The state of a device whose shell cannot be reached. `sample` shows what it has sent instead, if anything."""
    if sample:
        others = "`uwbloc track PORT` and the node `radio` read other kits"
        return Health(Level.ERROR, f"the radio talks, but not as a DWM1001's shell: it sent {sample}. {others}")
    return Health(Level.ERROR, "no answer: check that this is the radio's port, then press the board's reset button")


def patience_s(info: DeviceInfo | None) -> float:
    """How long a silence is normal. A listener cannot know its tags' periods."""
    return ((info and info.longest_period_s) or FACTORY_RESTING_PERIOD_S) + MARGIN_S


def diagnose(info: DeviceInfo, silence_s: float) -> Health:
    """The state of a device that answers. `silence_s` is infinite before its first report."""
    name = f"{info.role} {info.id}"
    if info.role == "off":
        return Health(Level.ERROR, f"the radio of {info.id} is off: run 'uwbloc device set --role tag'")
    if info.role in ("anchor", "initiator"):
        return Health(Level.ERROR, f"{name} reports nothing: plug in a tag for ranges, or a listener for positions")
    silent = silence_s > patience_s(info)
    network = f"network 0x{info.network:04X}"
    if info.role == "listener":
        if silent:
            return Health(Level.WARN, f"{name} hears no tag: are the tags on, and in {network}?")
        return Health(Level.OK, f"{name} gives its tags' positions; only a tag on a cable gives ranges")
    if not info.joined and silence_s > MARGIN_S:
        return Health(Level.WARN, f"{name} hears no anchors: are they on and in {network}, and is one an initiator?")
    if warning := slow_at_rest(info):
        return Health(Level.WARN, warning)
    if silent:
        return Health(Level.WARN, f"{name} has joined {network}; waiting for its ranges")
    return Health(Level.OK, f"{name} is ranging")


def slow_at_rest(info: DeviceInfo) -> str | None:
    """A warning for a tag that all but stops when it stands still, as they do from the factory."""
    if info.role != "tag" or not info.periods or not info.detects_rest:
        return None
    if info.periods.resting <= max(info.periods.moving, MARGIN_S / TICK_S):
        return None
    cure = f"uwbloc device set --period {info.periods.moving * TICK_S:g}"
    return f"tag {info.id} reports only every {info.longest_period_s:g} s at rest: run '{cure}'"
