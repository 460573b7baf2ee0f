"""Plays a scenario in real time: its radio, its other sensors and its truth, and if asked, an emulated DWM1001."""

from collections.abc import Iterator
from pathlib import Path

from uwbloc.devices.emulation import EmulatedPort
from uwbloc.devices.radios.dwm1001.emulator import Firmware
from uwbloc.errors import InputError
from uwbloc.measurements import NS_PER_S, ORIGIN, RangeEpoch
from uwbloc.simulation.description import Scenario
from uwbloc.simulation.scenario import load_scenario
from uwbloc.simulation.simulator import simulate
from uwbloc_ros.runtime.node import spin
from uwbloc_ros.transport.playing import PlayingNode


class SimulatorNode(PlayingNode):
    """Stamps start at the ROS time at which it starts to play."""

    def __init__(self) -> None:
        super().__init__("simulator")
        name = self.parameter("scenario", "demo", "A scenario file, or the name of a built-in one.")
        duration_s = self.parameter("duration", 0.0, "How long to run, in seconds; 0 for as long as the scenario says.")
        self._seed = self.parameter("seed", 0, "The seed of the random errors.", most=2**31)
        port = self.parameter(
            "device",
            "",
            "A path at which to offer the first ranging tag as an emulated DWM1001, in place of publishing its ranges.",
        )
        self._scenario = load_scenario(name, {"duration": duration_s} if duration_s else None)
        self.load(simulate(self._scenario, self._seed))
        self._board = EmulatedPort(_firmware(self._scenario), Path(port).expanduser()) if port else None
        if self._board:
            self._board.plug()

    def play(self) -> Iterator[float]:
        start_ns, board = self.now_ns(), self._board
        self.recording = simulate(self._scenario, self._seed, start_ns=start_ns)
        if not board:  # a DWM1001 reports its anchors itself
            self.announce_anchors(start_ns)
        for item in self.stream():
            yield (item.stamp_ns - start_ns) / NS_PER_S
            if board and isinstance(item, RangeEpoch) and item.tag == board.firmware.id:
                board.feed(item)
            else:
                self.measurements.publish(item)

    def close(self) -> None:
        if self._board:
            self._board.unplug()


def _firmware(scenario: Scenario) -> Firmware:
    """An anchor that the site does not place has the factory's position, the origin."""
    radios = (item for actor in scenario.bodies.values() for item in actor.tags.items())
    tag = next((tag for tag, radio in radios if radio.reports == "ranges"), None)
    if tag is None:
        raise InputError("parameter device: a DWM1001 gives ranges, and no tag of the scenario does")
    if any(actor.tags[tag].peers for actor in scenario.bodies.values() if tag in actor.tags):
        raise InputError(f"parameter device: a DWM1001 ranges to anchors alone, and the tag '{tag}' has peers")
    riding = (name for body in scenario.site.bodies.values() for name in body.anchors)
    anchors_m = dict.fromkeys((*scenario.anchors, *riding), ORIGIN)
    return Firmware(anchors_m | {name: anchor.position_m for name, anchor in scenario.site.anchors.items()}, tag)


def main() -> None:
    """Run the node."""
    spin(SimulatorNode)
