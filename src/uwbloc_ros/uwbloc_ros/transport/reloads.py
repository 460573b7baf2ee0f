"""Following a tracker that has reloaded its site file."""

from collections.abc import Callable

from uwbloc_msgs.msg import Incident

from uwbloc.monitoring.incidents import IncidentKind
from uwbloc.site import topics
from uwbloc.site.model import Site
from uwbloc_ros.runtime.node import UwbNode
from uwbloc_ros.transport import qos


def on_reload(node: UwbNode, callback: Callable[[], object]) -> None:
    """Call back whenever another node of the namespace has reloaded, if this one has a site file."""

    def on_incident(incident: Incident) -> None:
        if incident.kind == IncidentKind.SITE_RELOADED.value and incident.subject != node.get_fully_qualified_name():
            callback()

    if node.site_file:
        node.subscribe(Incident, topics.INCIDENTS, on_incident, qos.RELIABLE)


def follow_site(node: UwbNode, site: Site, take_site: Callable[[Site], None]) -> None:
    """Read the node's own file again each time, and pass it on if it has changed. A bad one is counted."""

    def reload() -> None:
        nonlocal site
        if (edited := node.load_site()) != site:
            take_site(site := edited)
            node.get_logger().info("the site file has been reloaded")

    on_reload(node, reload)
