"""Turns ranges, TDoAs, IMU, odometry, a localiser's pose and GNSS into each body's odometry, pose and transform.

It also takes its estimator's settings, as parameters named `settings.KEY`.
"""

import time
from collections.abc import Iterator
from functools import partial
from itertools import product
from typing import Any

from geometry_msgs.msg import PoseWithCovarianceStamped
from rclpy.executors import SingleThreadedExecutor
from rosgraph_msgs.msg import Clock
from std_srvs.srv import Empty
from tf2_msgs.msg import TFMessage

from uwbloc.estimates import Estimate
from uwbloc.estimators.registry import DEFAULT_ESTIMATOR, ESTIMATORS
from uwbloc.kernels import why_uncompiled
from uwbloc.measurements import NS_PER_S, THE_ONLY_BODY, Measurement, OdometryPose
from uwbloc.measurements.kind import Kind
from uwbloc.measurements.kinds import kind_of
from uwbloc.monitoring.incidents import Incident, IncidentKind
from uwbloc.recordings.frames import frame_of, is_mounted
from uwbloc.site import topics
from uwbloc.site.model import SENSOR_KEYS, Site
from uwbloc.tracking.resident import ResidentTracker
from uwbloc.tracking.screening import place_of
from uwbloc_ros.nodes.tracking import health
from uwbloc_ros.nodes.tracking.body_output import TF_MODES, BodyOutput, Frames
from uwbloc_ros.nodes.tracking.clock import StreamClock, Verdict
from uwbloc_ros.nodes.tracking.initial_pose import initial_pose_of
from uwbloc_ros.nodes.tracking.mounts import StaticFrames, with_mounts
from uwbloc_ros.nodes.tracking.output import Output
from uwbloc_ros.nodes.tracking.overview import Overview
from uwbloc_ros.nodes.tracking.reloading import Reloading
from uwbloc_ros.nodes.tracking.remembering import Remembering
from uwbloc_ros.nodes.tracking.share import Share
from uwbloc_ros.runtime.diagnostics import Health
from uwbloc_ros.runtime.node import UwbNode, spin
from uwbloc_ros.transport import qos
from uwbloc_ros.transport.inbox import SHED, Inbox
from uwbloc_ros.transport.inputs import Inputs
from uwbloc_ros.transport.queues import run_ready_callbacks

_TICK_PERIOD_NS = NS_PER_S // 10
_EXECUTOR_PERIOD_NS = NS_PER_S // 4  # timers and services can wait, and looking for them costs as much as a message
_RADIO_FIRST_S = 2.0  # for which a remembered position waits
_STRAY = "stamp is over 0.5 s from the other radio messages': synchronise the hosts' clocks, or mend the network"


class TrackerNode(UwbNode):
    """The library's `Tracker`, between an inbox and publishers."""

    def __init__(self) -> None:
        super().__init__("tracker")
        site = self.site_parameter()
        self._tracker = ResidentTracker(
            site,
            self.parameter("estimator", DEFAULT_ESTIMATOR, "The estimator.", choices=tuple(ESTIMATORS)),
            self.parameter_group("settings"),
            max_rate_hz=self.parameter(
                "max_rate", 50.0, "The most estimates a second for one body.", least=0.1, most=1000.0
            ),
        )
        self._share = Share(
            site,
            self.parameter("bodies", (), "The names of the bodies to track; all by default."),
            self.parameter("share", "1/1", "K/N: track the K-th of N shares of the bodies."),
        )
        mode = self.parameter(
            "tf",
            "auto",
            "What to broadcast. odom: map→odom. body: map→the body's frame. auto: the first for a body with odometry.",
            choices=TF_MODES,
        )
        tolerance_s = self.parameter("transform_tolerance", 0.5, "Seconds by which map→odom is post-dated.", most=10.0)
        self._frames = Frames(site, mode, round(tolerance_s * NS_PER_S))
        self._remembering = Remembering(self, lambda: self._tracker.lessons(self._overview.watch.anchor_faults()))
        self._tracker.recall(self._remembering.recalled)
        lossless = self.parameter(
            "lossless", False, "Whether to subscribe reliably and shed nothing, as suits a replay but no robot."
        )
        self._output = Output(self, self._tracker, self._frames, self._share, self._remembering.poses)
        self._overview = Overview(self, self._tracker, self._share.owns, self._remembering.save)
        self._stream = StreamClock()
        self._has_radio = False
        self._static_frames = StaticFrames()
        self._sensor_frames: dict[tuple[str, str], str] = {}  # by body and kind
        self._mount_notes: list[str] = []
        self._told_bodies: dict[str, str | None] = {}  # by the topic of their initial poses
        self._simulated = bool(self.get_parameter("use_sim_time").value)
        self._measurements = self._tick_due_ns = self._executor_due_ns = 0
        self._tracker.warm_up()
        if reason := why_uncompiled():
            self.get_logger().warning(f"the filter is not compiled, as {reason}: `uwbloc doctor` says what to do")
        self.watch(self._tracker.problems)
        self.create_service(Empty, "~/reset", self._on_reset)
        self._reloading = Reloading(self, self, site)
        self._inbox = Inbox(self, lossless=lossless)
        self._subscribe()
        self._recall_timer = self.every(_RADIO_FIRST_S, self._recall_positions)

    def turn(self, executor: SingleThreadedExecutor) -> None:
        self._spinner = executor
        self.keep_tracking()
        if (now_ns := time.monotonic_ns()) >= self._executor_due_ns:
            self._executor_due_ns = now_ns + _EXECUTOR_PERIOD_NS
            run_ready_callbacks(executor)

    def keep_tracking(self) -> None:
        """All of a turn but its timers and services."""
        self._inbox.wait(self._spinner, self._tick_due_ns - time.monotonic_ns())
        if not self._simulated:
            self._set_time(time.time_ns())
        self._inbox.deliver()
        self._output.send_transforms()
        now_ns = time.monotonic_ns()
        if now_ns >= self._tick_due_ns:
            self._tick_due_ns = now_ns + _TICK_PERIOD_NS
            self.guarded("the passing of time", self._tick)

    def check_site(self, site: Site) -> None:
        """Raise `InputError` if an edited site cannot be taken."""
        self._inputs.check_site(site)
        self._tracker.check_site(site)

    def take_site(self, site: Site) -> list[str]:
        """Go on with an edited site. Gives the bodies that are found afresh."""
        self._frames = self._frames._replace(site=site)
        self._share.take_site(site)
        self._output.take_site(self._frames)
        self._subscribe_initial_poses(site)
        self._inputs.take_site(site)
        return self._track_on(self._mounted(site))

    def tell_reload(self, message: str) -> None:
        """Other nodes take it as their cue."""
        stamp_ns, name = self._now_ns(), self.get_fully_qualified_name()
        self._overview.tell(Incident(stamp_ns, IncidentKind.SITE_RELOADED, name, None, message))

    def diagnose(self) -> Iterator[Health]:
        names = filter(self._share.owns, self._tracker.bodies | self._output.bodies)
        latest = {name: output.latest if (output := self._output.bodies.get(name)) else None for name in names}
        ranges_topic = self.resolve_topic_name(topics.RANGES)
        notes = [*self._tracker.notes, *sorted(self.problems.notes), *self._mount_notes]
        yield from health.bodies_health(latest, self._measurements, ranges_topic, notes)
        yield health.anchors_health(self._tracker)
        waiting = (name for name, output in self._output.bodies.items() if output.awaits_odometry)
        site = self._tracker.site
        yield health.transforms_health({name: topics.topic_of(site, "odometry", name) for name in waiting})
        yield health.clock_health(self._stream, simulated=self._simulated)

    def close(self) -> None:
        self._publish(self._tracker.flush())
        self._remembering.save(at_end=True)

    def _subscribe(self) -> None:
        site, inbox = self._tracker.site, self._inbox
        if self._simulated:  # in the inbox, so that a jump of the clock has its true place among the measurements
            inbox.subscribe(Clock, "/clock", self._on_clock, qos.BEST_EFFORT)
        inbox.subscribe(TFMessage, "/tf_static", self._static_frames.add, qos.ALL_LATCHED)
        self._subscribe_initial_poses(site)
        self._inputs = Inputs(
            self,
            site,
            self._on_measurement,
            subscribe=inbox.subscribe,
            now_ns=lambda: self._stream.ros_ns,
            follows=self._share.follows,
        )
        self.every(1.0, self._look_around)

    def _subscribe_initial_poses(self, site: Site) -> None:
        """A topic that an edit has left with no body is no longer heeded."""

        def on_pose(topic: str, message: PoseWithCovarianceStamped) -> None:
            if (body := self._told_bodies[topic]) is not None:
                self._on_initial_pose(body, message)

        self._told_bodies = dict.fromkeys(self._told_bodies)
        for body in filter(self._share.owns, site.bodies) if site.bodies else [THE_ONLY_BODY]:
            topic = "initialpose" if len(site.bodies) <= 1 else topics.body_topic(body, "initialpose")
            if topic not in self._told_bodies:
                self._inbox.subscribe(PoseWithCovarianceStamped, topic, partial(on_pose, topic), qos.BEST_EFFORT)
            self._told_bodies[topic] = body

    def _on_measurement(self, measurement: Measurement, message: Any) -> None:
        if not self._share.needs(measurement):
            return
        kind = kind_of(measurement)
        if kind.source == "tag" and not self._has_radio:  # from now on its stamps alone tell the time
            self._has_radio = True
            self._stream.forget()
        if kind.source == "tag" or (kind.source == "localiser" and not self._has_radio):
            if kind.source == "tag" and self._inbox.is_behind and self._is_newcomer(measurement[1]):
                self.problems.add(SHED, place_of(measurement))
                return
            verdict = self._stream.judge(measurement.stamp_ns + self._offset_ns(measurement, kind))
            if verdict is Verdict.JUMPED:
                self._restart("the radio's stamps have jumped")
            elif verdict is Verdict.STRAY:
                self.problems.add(_STRAY, place_of(measurement))
                return
            self._measurements += 1
        elif isinstance(measurement, OdometryPose) and (output := self._output_of(measurement.body)):
            output.take_odometry(measurement, frame_of(message))
        if is_mounted(kind):
            self._sensor_frames[measurement[1], kind.name] = frame_of(message, child=True)
        self._publish(self._tracker.update(measurement))
        self._overview.watch.hear(measurement)

    def _publish(self, estimates: list[Estimate]) -> None:
        self._output.publish(estimates)
        self._overview.watch.follow(estimates)

    def _offset_ns(self, measurement: Measurement, kind: Kind) -> int:
        output = self._output_of(measurement[1]) if kind.is_per_body else None
        return round(output.body.sensor(kind.name).time_offset_s * NS_PER_S) if output else 0

    def _is_newcomer(self, tag: str) -> bool:
        """Finding a tag costs as much as twenty steps, so a flood of new ids must not crowd out the known ones."""
        return tag not in self._output.bodies and not self._share.lists(tag)

    def _on_initial_pose(self, body: str, message: PoseWithCovarianceStamped) -> None:
        """It counts as of now, whatever its stamp: RViz may run on another clock."""
        pose = initial_pose_of(message, body, self._frames, self._now_ns())
        if output := self._output_of(body):
            output.guess_yaw(pose.yaw_rad)
        self._publish(self._tracker.update(pose))

    def _on_clock(self, message: Clock) -> None:
        self._set_time(message.clock.sec * NS_PER_S + message.clock.nanosec)

    def _on_reset(self, _: Empty.Request, response: Empty.Response) -> Empty.Response:
        self._restart("a reset was asked for")
        return response

    def _set_time(self, ros_ns: int) -> None:
        if self._stream.set_ros_time(ros_ns):
            self._restart("ROS time has jumped back")

    def _restart(self, reason: str) -> None:
        self.get_logger().info(f"starting again: {reason}")
        self._tracker.reset()
        self._output.restart()
        self._overview.watch.restart()

    def _tick(self) -> None:
        if (now_ns := self._stream.now_ns()) is not None:
            self._publish(self._tracker.tick(now_ns))
            self._output.send_transforms(now_ns)
        self._overview.tick(now_ns)

    def _look_around(self) -> None:
        self._output.drop_forgotten()
        old = self._tracker.site
        if (site := self._mounted(self._reloading.site)) != old:
            for name, kind in product(self._track_on(site), SENSOR_KEYS):
                if site.bodies[name].sensor(kind) != old.bodies[name].sensor(kind):
                    self.get_logger().info(f"starting again: /tf_static gives the mount of {name}'s {kind.upper()}")

    def _mounted(self, site: Site) -> Site:
        outputs = {key: self._output_of(key[0]) for key in self._sensor_frames}
        frames = {(each.body.name, key[1]): self._sensor_frames[key] for key, each in outputs.items() if each}
        site, self._mount_notes = with_mounts(site, frames, self._static_frames)
        return site

    def _track_on(self, site: Site) -> list[str]:
        afresh = self._tracker.take_site(site)
        self._overview.watch.take_site(self._now_ns())
        return afresh

    def _recall_positions(self) -> None:
        """Once, for the bodies that nothing has placed."""
        if not self._now_ns():  # simulated time has yet to begin
            return
        self._recall_timer.cancel()
        for name, output in list(self._output.bodies.items()):
            memory = None if output.latest else self._remembering.poses
            if memory and (pose := memory.recent_pose(name, self._now_ns())):
                self._publish(self._tracker.update(pose))

    def _now_ns(self) -> int:
        return self._stream.now_ns() or self._stream.ros_ns

    def _output_of(self, body: str) -> BodyOutput | None:
        outputs = self._output.bodies
        return next(iter(outputs.values())) if body == THE_ONLY_BODY and len(outputs) == 1 else outputs.get(body)


def main() -> None:
    """Run the node."""
    spin(TrackerNode)
