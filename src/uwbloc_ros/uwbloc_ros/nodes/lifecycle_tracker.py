"""The `tracker` as a lifecycle node with a bond, for Nav2: see [navigation](navigation.md#the-lifecycle-node).

Its name is `tracker` too, so the same parameter files serve both. It has all that the `tracker` has, and the following.
"""

import copy
from collections.abc import Iterator

from geometry_msgs.msg import Pose, PoseWithCovarianceStamped
from lifecycle_msgs.srv import GetState
from rclpy.lifecycle import LifecycleNodeMixin, LifecycleState, TransitionCallbackReturn

from uwbloc.errors import InputError
from uwbloc.site import topics
from uwbloc.site.model import Site
from uwbloc.site.sources import match_topic
from uwbloc_ros.nodes.tracker import TrackerNode
from uwbloc_ros.runtime.diagnostics import Health, Level
from uwbloc_ros.runtime.lifecycle import Heartbeat, refuse_impossible_transitions
from uwbloc_ros.runtime.node import spin
from uwbloc_ros.transport import qos
from uwbloc_ros.transport.states import stamp_ns_of

_AMCL_POSE = "amcl_pose"
_PLACEHOLDER = "an initial pose of zeros with no stamp is ignored: Nav2's commander sends that when it has none"


class LifecycleTrackerNode(LifecycleNodeMixin, TrackerNode):
    """It tracks in every state and publishes only while active, so it has a pose as soon as it is activated."""

    def __init__(self) -> None:
        TrackerNode.__init__(self)
        self._output.is_muted = True
        replaces_amcl = self.parameter(
            "replace_amcl", True, "Whether to offer amcl_pose and amcl/get_state, which waitUntilNav2Active() awaits."
        )
        self._replaces_amcl = replaces_amcl
        if replaces_amcl:
            self._publish_as_amcl()
        self._heartbeat = Heartbeat(self)
        LifecycleNodeMixin.__init__(self)
        refuse_impossible_transitions(self)
        if replaces_amcl and self.get_name() != "amcl":
            (own,) = (each for each in self.services if each.srv_type is GetState)
            self.create_service(GetState, "amcl/get_state", own.callback)

    def on_activate(self, _: LifecycleState) -> TransitionCallbackReturn:
        self._output.is_muted = False
        self._heartbeat.tell(active=True)
        return TransitionCallbackReturn.SUCCESS

    def on_deactivate(self, _: LifecycleState) -> TransitionCallbackReturn:
        self._output.is_muted = True
        self._heartbeat.tell(active=False)
        return TransitionCallbackReturn.SUCCESS

    def on_shutdown(self, state: LifecycleState) -> TransitionCallbackReturn:
        return self.on_deactivate(state)

    def on_cleanup(self, _: LifecycleState) -> TransitionCallbackReturn:
        self._restart("a cleanup was asked for")
        return TransitionCallbackReturn.SUCCESS

    def diagnose(self) -> Iterator[Health]:
        yield from super().diagnose()
        if self._output.is_muted:
            advice = f"give a lifecycle manager the name '{self.get_name()}', or use ros2 lifecycle set"
            yield Health("lifecycle", Level.WARN, f"not active, so it publishes no pose: {advice}")
        else:
            yield Health("lifecycle", Level.OK, "active")

    def check_site(self, site: Site) -> None:
        super().check_site(site)
        if self._replaces_amcl:
            (name,) = filter(self._share.owns, self._tracker.site.bodies)
            (share := copy.copy(self._share)).take_site(site)
            if list(filter(share.owns, site.bodies)) != [name]:
                raise InputError(f"AMCL's pose is that of {name} alone, so another robot takes a restart")
            self._refuse_own_pose(site, name)

    def close(self) -> None:
        super().close()
        self._heartbeat.tell(active=False)

    def _publish_as_amcl(self) -> None:
        site, outputs = self._tracker.site, self._output.bodies
        if len(outputs) != 1:
            remedy = "name one in the parameter `bodies`" if site.bodies else "list it under `bodies` in the site file"
            raise InputError(f"parameter replace_amcl: AMCL's pose is that of one robot: {remedy}")
        ((name, output),) = outputs.items()
        self._refuse_own_pose(site, name)
        output.amcl_poses = self.publisher(PoseWithCovarianceStamped, _AMCL_POSE, qos.LATCHED)

    def _refuse_own_pose(self, site: Site, name: str) -> None:
        topic = self.resolve_topic_name(_AMCL_POSE)
        is_mapped = any(match_topic(site, source["topic"], topic) is not None for source in site.sources)
        if is_mapped or topic == self.resolve_topic_name(topics.topic_of(site, "poses", name)):
            raise InputError(f"parameter replace_amcl: set it to false, or {name} would take its own {topic} as input")

    def _on_initial_pose(self, body: str, message: PoseWithCovarianceStamped) -> None:
        """waitUntilNav2Active() sends an empty pose until it hears amcl_pose, which would settle the heading at 0."""
        if message.pose.pose == Pose() and not stamp_ns_of(message) and not message.pose.covariance.any():
            self.problems.notes.add(_PLACEHOLDER)
        else:
            super()._on_initial_pose(body, message)


def main() -> None:
    """Run the node."""
    spin(LifecycleTrackerNode)
