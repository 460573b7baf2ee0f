"""What the nodes that read a radio have in common."""

import threading
from collections.abc import Collection, Iterator

from uwbloc_msgs.srv import SetRangingPeriod

from uwbloc.devices.driver import Driver
from uwbloc.errors import InputError
from uwbloc.measurements import Measurement
from uwbloc.site.model import Site
from uwbloc_ros.runtime.diagnostics import Health, Level
from uwbloc_ros.runtime.node import UwbNode
from uwbloc_ros.transport.publishing import MeasurementPublisher


class DriverNode(UwbNode):
    """The port has a thread of its own, so that a report is stamped and sent on the moment that it arrives."""

    def latency_parameter(self) -> float:
        """Declare `latency`."""
        return self.parameter("latency", 0.0, "Seconds from a ranging to its report's arrival.", most=1.0)

    def drive(self, driver: Driver, site: Site, kinds: Collection[type]) -> None:
        """Start to publish what the driver reads. The topics of `kinds` are there from the start."""
        self._driver = driver
        self._publisher = MeasurementPublisher(self, site, kinds)
        self._logged, self._found = driver.health, ""
        self.watch(driver.problems)
        self.create_service(SetRangingPeriod, "uwb/set_ranging_period", self._set_period)
        self._closing = threading.Event()
        self._reader = threading.Thread(target=self._read_for_ever, name="serial", daemon=True)
        self._reader.start()

    def describe_device(self) -> tuple[str, dict[str, object]]:
        """The hardware id and the values that the diagnostics show."""
        driver = self._driver
        return driver.port_name, {"kit": driver.radio.name, "baud": driver.baud} if driver.radio else {}

    def publish_measurement(self, measurement: Measurement) -> None:
        self._publisher.publish(measurement)

    def diagnose(self) -> Iterator[Health]:
        driver = self._driver
        health, period, (hardware_id, described) = driver.health, driver.period, self.describe_device()
        values = {"port": driver.port_name, "period (s)": period.period_s, "rate": period.message, **described}
        yield Health("radio", Level[health.level.name], health.message, values, hardware_id)

    def close(self) -> None:
        self._closing.set()
        self._reader.join()
        if not self._driver.close():
            self.get_logger().warning("the tag keeps a changed ranging period until this node next reaches it")

    def _read_for_ever(self) -> None:
        while not self._closing.is_set():
            self.guarded("the serial port", self._read)

    def _read(self) -> None:
        for measurement in self._driver.read():
            self.publish_measurement(measurement)
        if self._driver.finding != self._found:
            self._found = self._driver.finding
            self.get_logger().info(self._found)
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
