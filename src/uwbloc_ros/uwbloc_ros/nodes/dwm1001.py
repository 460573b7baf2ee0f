"""Reads a DWM1001 tag or listener on a serial port, and publishes its ranges, its anchors and its own positions."""

from dataclasses import replace
from typing import cast, get_args

from uwbloc.devices.driver import Driver, DriverOptions
from uwbloc.devices.radios.dwm1001.session import Dwm1001Control, Protocol
from uwbloc.measurements import AnchorReport, FixLag, ImuSample, Measurement, PositionFix, RangeEpoch
from uwbloc.site.model import Kit
from uwbloc_ros.runtime.node import spin
from uwbloc_ros.transport.driving import DriverNode


class Dwm1001(DriverNode):
    """It has the settings that only this kit has, and goes to its shell at once."""

    def __init__(self) -> None:
        super().__init__("dwm1001")
        self._site = self.site_parameter("The site file, for its frame and topic names. None is needed.")
        options, self._control = self._options()
        kinds = [RangeEpoch, PositionFix, FixLag, AnchorReport, *[ImuSample] * bool(self._control.accelerometer_hz)]
        self.drive(Driver(options, self.now_ns, self._control), self._site, kinds)

    def describe_device(self) -> tuple[str, dict[str, object]]:
        if not (info := self._control.info):
            return super().describe_device()
        return info.id, {"role": info.role, "network": f"0x{info.network:04X}", "firmware": info.firmware}

    def publish_measurement(self, measurement: Measurement) -> None:
        if isinstance(measurement, ImuSample) and (info := self._control.info):
            body = self._site.body_of(info.id).name
            measurement = measurement._replace(body=body) if body in self._site.bodies else measurement
        super().publish_measurement(measurement)

    def _options(self) -> tuple[DriverOptions, Dwm1001Control]:
        protocol = self.parameter(
            "protocol",
            "shell",
            "shell: text. tlv: binary, in millimetres, for a tag. listen: send nothing, as for radios of other makes.",
            choices=get_args(Protocol),
        )
        port = self.parameter("port", "auto", "The serial port, or auto for the only DWM1001 on USB.")
        options = DriverOptions.at(replace(self._site, radio=Kit()), port, self.latency_parameter())
        return options, Dwm1001Control(
            cast(Protocol, protocol),
            accelerometer_hz=self.parameter(
                "accelerometer_rate", 0.0, "How often to read the accelerometer, in Hz; 0 for never.", most=20.0
            ),
            flash_writes_per_day=self.parameter(
                "flash_writes_per_day",
                0,
                "How often uwb/set_ranging_period may change the tag's own rate, which wears its flash. "
                "Beyond that, reports are thinned on the host.",
                most=1000,
            ),
        )


def main() -> None:
    """Run the node."""
    spin(Dwm1001)
