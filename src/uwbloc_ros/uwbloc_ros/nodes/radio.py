"""Reads any [kit](radios.md#kits) on a serial port, or its lines over UDP, and publishes what it measures."""

from uwbloc.devices.driver import Driver, DriverOptions
from uwbloc.devices.kits import KIT_NAMES, with_kit
from uwbloc.measurements import AnchorReport, FixLag, ImuSample, Measurement, PositionFix, RangeEpoch
from uwbloc_ros.runtime.node import spin
from uwbloc_ros.transport.driving import DriverNode


class RadioNode(DriverNode):
    """The kit and its baud rate are found by listening, unless a parameter or the site file gives them."""

    def __init__(self) -> None:
        super().__init__("radio")
        site = self.site_parameter("The site file: the anchors' ids, the tag's, and the `radio` key.")
        port = self.parameter(
            "port",
            "auto",
            "The serial port; `udp://:PORT` on loopback or `udp://ADDRESS:PORT`; or auto for the only DWM1001 on USB.",
        )
        kit = self.parameter("kit", "auto", "auto takes the site file's, or else listens.", choices=KIT_NAMES)
        baud = self.parameter("baud", 0, "0 takes the site file's, or else listens.", most=12_000_000)
        self._has_imu = self.parameter(
            "imu", True, "Whether to publish a kit's IMU. Set false if the body has another."
        )
        site = with_kit(site, None if kit == "auto" else kit, baud)
        driver = Driver(DriverOptions.at(site, port, self.latency_parameter()), self.now_ns)
        self.drive(driver, site, [RangeEpoch, PositionFix, FixLag, AnchorReport, *[ImuSample] * self._has_imu])

    def publish_measurement(self, measurement: Measurement) -> None:
        if self._has_imu or not isinstance(measurement, ImuSample):
            super().publish_measurement(measurement)


def main() -> None:
    """Run the node."""
    spin(RadioNode)
