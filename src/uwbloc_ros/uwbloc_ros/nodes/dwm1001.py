"""Reads a DWM1001 tag or listener on a serial port, and publishes its ranges, its anchors and its own positions."""

import threading
from collections.abc import Iterator
from typing import cast, get_args

from uwbloc_msgs.srv import SetRangingPeriod

from uwbloc.devices.driver import Driver, DriverOptions
from uwbloc.devices.radios.dwm1001.session import Dwm1001Control, Protocol
from uwbloc.devices.reports import default_tag
from uwbloc.errors import InputError
from uwbloc.measurements import AnchorReport, FixLag, ImuSample, PositionFix, RangeEpoch
from uwbloc_ros.runtime.diagnostics import Health, Level
from uwbloc_ros.runtime.node import UwbNode, spin
from uwbloc_ros.transport.publishing import MeasurementPublisher


class Dwm1001(UwbNode):
    """The port has a thread of its own, so that a report is stamped and sent on the moment that it arrives."""

    def __init__(self) -> None:
        super().__init__("dwm1001")
        self._site = self.site_parameter("The site file, for its frame and topic names. None is needed.")
        options, self._control = self._options()
        self._driver = Driver(options, self.now_ns, self._control)
        kinds = [RangeEpoch, PositionFix, FixLag, AnchorReport, *[ImuSample] * bool(self._control.accelerometer_hz)]
        self._publisher = MeasurementPublisher(self, self._site, kinds)
        self._logged = self._driver.health
        self.watch(self._driver.problems)
        self.create_service(SetRangingPeriod, "uwb/set_ranging_period", self._set_period)
        self._closing = threading.Event()
        self._reader = threading.Thread(target=self._read_for_ever, name="serial", daemon=True)
        self._reader.start()

    def diagnose(self) -> Iterator[Health]:
        driver = self._driver
        info, health, period = self._control.info, driver.health, driver.period
        values: dict[str, object] = {"port": driver.port_name, "period (s)": period.period_s, "rate": period.message}
        if info:
            values |= {"role": info.role, "network": f"0x{info.network:04X}", "firmware": info.firmware}
        yield Health("radio", Level[health.level.name], health.message, values, info.id if info else driver.port_name)

    def close(self) -> None:
        self._closing.set()
        self._reader.join()
        if not self._driver.close():
            self.get_logger().warning("the tag keeps a changed ranging period until this node next reaches it")

    def _options(self) -> tuple[DriverOptions, Dwm1001Control]:
        protocol = self.parameter(
            "protocol",
            "shell",
            "shell: text. tlv: binary, in millimetres, for a tag. listen: send nothing, as for radios of other makes.",
            choices=get_args(Protocol),
        )
        options = DriverOptions(
            port=self.parameter("port", "auto", "The serial port, or auto for the only DWM1001 on USB."),
            tag=default_tag(self._site),
            placed=frozenset(self._site.anchors),
            latency_s=self.parameter("latency", 0.0, "Seconds from a ranging to its report's arrival.", most=1.0),
        )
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

    def _read_for_ever(self) -> None:
        while not self._closing.is_set():
            self.guarded("the serial port", self._read)

    def _read(self) -> None:
        for measurement in self._driver.read():
            if isinstance(measurement, ImuSample) and (info := self._control.info):
                body = self._site.body_of(info.id).name
                self._publisher.publish(measurement._replace(body=body) if body in self._site.bodies else measurement)
            else:
                self._publisher.publish(measurement)
        self._log_news()

    def _log_news(self) -> None:
        health = self._driver.health
        if health == self._logged:
            return
        self._logged = health
        if health.level:  # rclpy wants each call site to keep to one severity
            self.get_logger().warning(health.message)
        else:
            self.get_logger().info(health.message)

    def _set_period(
        self, request: SetRangingPeriod.Request, response: SetRangingPeriod.Response
    ) -> SetRangingPeriod.Response:
        try:
            period = self._driver.set_period(request.period)
            response.success, response.message = period.is_met, period.message
        except InputError as error:
            period = self._driver.period
            response.success, response.message = False, str(error)
        response.period, response.on_device = float(period.period_s), period.on_device
        return response


def main() -> None:
    """Run the node."""
    spin(Dwm1001)
