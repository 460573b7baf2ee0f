"""Says who enters and leaves the site's zones, and how near people are to vehicles. Not a certified safety function."""

import time
from collections.abc import Iterable
from typing import Any

from std_srvs.srv import Trigger
from uwbloc_msgs.msg import Proximities, Proximity, ZoneEvent, ZoneState, ZoneStates
from visualization_msgs.msg import MarkerArray

from uwbloc.estimates import Estimate
from uwbloc.measurements import NS_PER_S
from uwbloc.outputs.zones import contact, monitor
from uwbloc.site.model import Site
from uwbloc_ros.markers.zones import zone_markers
from uwbloc_ros.runtime.diagnostics import Health, Level
from uwbloc_ros.runtime.node import UwbNode, spin
from uwbloc_ros.transport.estimate_input import subscribe_estimates
from uwbloc_ros.transport.reloads import follow_site
from uwbloc_ros.transport.states import STATUS_CODES, set_stamp

_SILENCE_S = 2.0


class Zones(UwbNode):
    """Events go out as they happen; states, proximities and markers at a steady rate."""

    def __init__(self) -> None:
        super().__init__("zones")
        self._site = self.site_parameter("The site file, with the zones and the vehicles.")
        self._near_m = self.parameter("near", monitor.NEAR_M, "Metres from a vehicle within which a person is listed.")
        rate_hz = self.parameter("rate", 10.0, "States, proximities and markers a second.", least=0.1, most=100)
        self._monitor = monitor.ZoneMonitor(self._site)
        self._newest_ns = 0
        self._heard_s: float | None = None
        self._events = self.publisher(ZoneEvent, "zones/events")
        self._states = self.publisher(ZoneStates, "zones/states")
        self._proximities = self.publisher(Proximities, "zones/proximities")
        self._markers = self.publisher(MarkerArray, "zones/markers")
        self.create_service(Trigger, "zones/release_lost", self._release_lost)
        subscribe_estimates(self, self._site, self._on_estimate)
        follow_site(self, self._site, self._take_site)
        self.every(1 / rate_hz, lambda: self.guarded("the zones' states", self._publish_states))

    def diagnose(self) -> Iterable[Health]:
        if self._heard_s is None or time.monotonic() - self._heard_s > _SILENCE_S:
            return [Health("zones", Level.WARN, "no estimates are coming: check the tracker and the radios")]
        occupancies = self._monitor.occupancies(self._stream_time_ns())
        if unplaced := [each.zone for each in occupancies if not each.placed]:
            return [Health("zones", Level.ERROR, f"not watched, as their vehicle is lost: {', '.join(unplaced[:10])}")]
        if lost := [f"{body} in {each.zone}" for each in occupancies for body in each.lost]:
            message = f"lost inside: {', '.join(lost[:10])}. Look, and if nobody is there call zones/release_lost"
            return [Health("zones", Level.WARN, message)]
        return [Health("zones", Level.OK, f"zones watched: {len(occupancies)}")]

    def _stream_time_ns(self) -> int:
        """The newest stamp, run on by the time since it came: tracks go stale whatever clock the tracker has."""
        return self._newest_ns + round((time.monotonic() - (self._heard_s or 0.0)) * NS_PER_S)

    def _on_estimate(self, estimate: Estimate) -> None:
        self._newest_ns, self._heard_s = estimate.stamp_ns, time.monotonic()
        self._publish_events(self._monitor.update(estimate))

    def _take_site(self, site: Site) -> None:
        self._publish_events(self._monitor.take_site(site, self._stream_time_ns()))

    def _release_lost(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        events = self._monitor.release_lost(self._stream_time_ns())
        self._publish_events(events)
        response.success = True
        response.message = f"released: {', '.join(f'{each.body} from {each.zone}' for each in events) or 'nobody'}"
        return response

    def _publish_events(self, events: Iterable[monitor.ZoneEvent]) -> None:
        for stamp_ns, zone, body, entered in events:
            self._events.publish(self._stamped(ZoneEvent(zone=zone, body=body, entered=entered), stamp_ns))

    def _publish_states(self) -> None:
        now_ns = self._stream_time_ns()
        occupancies = self._monitor.occupancies(now_ns)
        states = ZoneStates(zones=[ZoneState(**each._asdict()) for each in occupancies])
        self._states.publish(self._stamped(states, self._newest_ns))
        drawn = self._markers.get_subscription_count()
        if drawn or self._proximities.get_subscription_count():
            near = self._monitor.proximities(now_ns, self._near_m)
            self._proximities.publish(
                self._stamped(Proximities(proximities=list(map(_message, near))), self._newest_ns)
            )
            if drawn:
                self._markers.publish(zone_markers(self._monitor, occupancies, near))

    def _stamped(self, message: Any, stamp_ns: int) -> Any:
        message.header.frame_id = self._site.frame
        set_stamp(message, stamp_ns)
        return message


def _message(near: contact.Proximity) -> Proximity:
    return Proximity(
        vehicle=near.vehicle,
        person=near.person,
        status=STATUS_CODES[near.status],
        distance=near.distance_m,
        distance_std=near.distance_std_m,
        clearance=near.clearance_m,
        time_to_contact=near.time_to_contact_s,
    )


def main() -> None:
    """Run the node."""
    spin(Zones)
