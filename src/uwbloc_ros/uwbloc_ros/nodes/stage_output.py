"""Sends the tracker's positions to TV graphics, lights and sound, as PosiStageNet, FreeD or OSC."""

import dataclasses
from collections.abc import Iterable

from uwbloc.estimates import Status
from uwbloc.outputs.stage.sender import StageSender
from uwbloc.outputs.stage.settings import StageSettings
from uwbloc_ros.runtime.diagnostics import Health, Level
from uwbloc_ros.runtime.node import UwbNode, spin
from uwbloc_ros.transport.estimate_input import subscribe_estimates


class StageOutput(UwbNode):
    """It sends nothing until it is given a destination."""

    def __init__(self) -> None:
        super().__init__("stage_output")
        site = self.site_parameter("The site file, whose order numbers the bodies.")
        nowhere: tuple[str, ...] = ()
        self._urls = self.parameter(
            "destinations", nowhere, "Each is PROTOCOL://HOST:PORT, with psn, freed, osc or adm-osc as the protocol."
        )
        fields = dataclasses.fields(StageSettings)
        settings = StageSettings(**{f.name: self.parameter(f.name, f.default, **f.metadata) for f in fields})  # type: ignore[type-var,arg-type]
        self._sender = StageSender(self._urls, site, settings, self.problems, self.now_ns)
        subscribe_estimates(self, site, self._sender.update)

    def diagnose(self) -> Iterable[Health]:
        if not self._urls:
            return [Health("output", Level.OK, "sending nothing: set 'destinations', such as psn://236.10.10.10")]
        statuses = {pose.name: pose.status for pose in self._sender.poses}
        names = self._sender.stage.names
        numbers = {name: number for number, name in enumerate(names, 1)}
        if missing := [name for name in names if statuses.get(name, Status.LOST) is Status.LOST]:
            message = f"unseen, or lost and held in place: {', '.join(missing[:10])}. Check the tags and the tracker"
            return [Health("output", Level.WARN, message, numbers)]
        if not names:
            return [Health("output", Level.WARN, "no body has been seen: is the tracker running?")]
        return [Health("output", Level.OK, f"sending to {', '.join(self._urls)}", numbers)]

    def close(self) -> None:
        self._sender.close()


def main() -> None:
    """Run the node."""
    spin(StageOutput)
