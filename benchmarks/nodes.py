"""The tracker node's delay and CPU, beside a node that only republishes: `tools/env python benchmarks/nodes.py`.

Both run as processes over real DDS and get the same simulated ranges. A delay runs from the call that publishes an
epoch to the arrival of the answer at this process's middleware. CPU is that of all the node's threads.
"""

import argparse
import contextlib
import math
import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import rclpy
from rclpy.qos import QoSProfile
from rclpy.serialization import deserialize_message, serialize_message
from uwbloc_msgs.msg import BodyState, RangeEpoch

from uwbloc import measurements
from uwbloc.measurements import NS_PER_S
from uwbloc.measurements.kinds import to_message
from uwbloc.site import topics
from uwbloc.site.model import Radio, Site
from uwbloc.site.writing import write_site
from uwbloc_ros.runtime.processes import NodeProcess, private_domain
from uwbloc_ros.transport import qos
from uwbloc_ros.transport.interfaces import message_class
from uwbloc_ros.transport.states import stamp_ns_of

ANCHORS_M = {"A0": (0.0, 0.0, 0.5), "A1": (20.0, 0.0, 3.0), "A2": (20.0, 12.0, 0.5), "A3": (0.0, 12.0, 3.0)}
RATE_HZ = 10
SETTLING_S = 4  # not measured: each tag is found, and gets its topics
_VIEWER = """
import sys, time, urllib.request
while urllib.request.build_opener(urllib.request.ProxyHandler({})).open(sys.argv[1] + "api/state").read():
    time.sleep(0.15)
"""


class Figures(NamedTuple):
    """Of one run."""

    median_ms: float
    p99_ms: float
    cpu_per_message_us: float
    cores: float
    lost: int

    def __str__(self) -> str:
        return (
            f"delay {self.median_ms:6.2f} ms, p99 {self.p99_ms:6.1f} ms, "
            f"CPU {self.cpu_per_message_us:5.0f} µs a message = {self.cores:.2f} cores, {self.lost} lost"
        )


def main() -> None:
    """The republisher, which `NodeProcess` starts under this name."""
    rclpy.init()
    node = rclpy.create_node("republisher")
    publisher = node.create_publisher(RangeEpoch, topics.BODIES, qos.RELIABLE_BURST)
    node.create_subscription(RangeEpoch, topics.RANGES, publisher.publish, qos.BEST_EFFORT)
    with contextlib.suppress(KeyboardInterrupt, rclpy.executors.ExternalShutdownException):
        rclpy.spin(node)


def epochs(tags: int, duration_s: float, start_ns: int) -> list[tuple[int, bytes]]:
    """Tags that walk round circles and take turns, as in a DWM1001 network. Each has four ranges with 5 cm of noise."""
    random, made = np.random.default_rng(0), []
    for index in range(round(duration_s * RATE_HZ) * tags):
        tag, time_s = index % tags, index / (RATE_HZ * tags)
        position_m = (10 + 4 * math.cos(0.3 * time_s + tag), 6 + 4 * math.sin(0.3 * time_s + tag), 1.2)
        ranges = (
            measurements.Range(name, math.dist(anchor_m, position_m) + random.normal(0, 0.05))
            for name, anchor_m in ANCHORS_M.items()
        )
        epoch = measurements.RangeEpoch(start_ns + round(time_s * NS_PER_S), f"{0x1000 + tag:04X}", tuple(ranges))
        made.append((epoch.stamp_ns, serialize_message(to_message(epoch, message_class))))
    return made


def cpu_s(processes: list[NodeProcess]) -> float:
    """User and system time so far."""
    fields = (Path(f"/proc/{each.process.pid}/stat").read_text().rpartition(")")[2].split() for each in processes)
    return sum(int(each[11]) + int(each[12]) for each in fields) / os.sysconf("SC_CLK_TCK")


@contextlib.contextmanager
def viewing(page: NodeProcess) -> Iterator[None]:
    """From a process of its own, so that it does not delay this one's measuring."""
    while not (url := re.search(r"http://\S+", page.output)):
        if page.status is not None:
            sys.exit(page.output)
        time.sleep(0.1)
    with subprocess.Popen([sys.executable, "-c", _VIEWER, url[0]]) as viewer:
        yield
        is_alive = viewer.poll() is None
        viewer.kill()
    assert is_alive, "the viewer has failed"


def measure(tags: int, trackers: int, duration_s: float, *, viewer: bool = False) -> Figures:
    """With no trackers, the republisher's figures. A `viewer` asks a `web` node as often as the page does."""
    with private_domain() as domain, tempfile.TemporaryDirectory() as folder, contextlib.ExitStack() as stack:
        site = Path(folder) / "site.yaml"
        write_site(Site({name: Radio(position_m) for name, position_m in ANCHORS_M.items()}), site)
        jobs = [
            ("tracker", {"site": site, "remember_yaw": False, "share": f"{n + 1}/{trackers}"}) for n in range(trackers)
        ]
        processes = []
        for number, (executable, parameters) in enumerate(jobs or [("benchmarks.nodes", {})]):
            log, name = Path(folder) / f"{number}.log", ["-r", f"__node:=node_{number}"]
            processes.append(
                NodeProcess(executable, parameters, domain=domain, log=log, deadline_s=900, ros_arguments=name)
            )
            stack.callback(processes[-1].stop)
        if viewer:
            page = NodeProcess("web", {"site": site, "port": 0}, domain=domain, log=Path(folder, "web"), deadline_s=900)
            stack.callback(page.stop)
            stack.enter_context(viewing(page))
        rclpy.init(args=[], domain_id=domain)
        stack.callback(rclpy.try_shutdown)
        node = rclpy.create_node("load")
        stack.callback(node.destroy_node)
        return _load(node, processes, BodyState if trackers else RangeEpoch, tags, duration_s)


def _load(node, processes: list[NodeProcess], answer: type, tags: int, duration_s: float) -> Figures:
    publisher = node.create_publisher(RangeEpoch, topics.RANGES, qos.RELIABLE_BURST)
    answers = node.create_subscription(answer, topics.BODIES, print, QoSProfile(depth=5000)).handle
    while publisher.get_subscription_count() < len(processes):
        if failed := [each.output for each in processes if each.status is not None]:
            sys.exit(failed[0])
        time.sleep(0.1)
    start_ns = time.time_ns() + round((1 + tags * (SETTLING_S + duration_s) / 500) * NS_PER_S)  # time to make them
    sent_ns, taken, cpu_before_s = {}, [], None
    for stamp_ns, data in epochs(tags, SETTLING_S + duration_s, start_ns):
        while message := answers.take_message(answer, True):
            taken.append(message)
        time.sleep(max(stamp_ns - time.time_ns(), 0) / NS_PER_S)
        if stamp_ns >= start_ns + SETTLING_S * NS_PER_S:
            cpu_before_s = cpu_before_s or cpu_s(processes)
            sent_ns[stamp_ns] = time.time_ns()
        publisher.publish(data)
    used_s = cpu_s(processes) - cpu_before_s
    time.sleep(1.0)
    while message := answers.take_message(answer, True):
        taken.append(message)
    came_ns = {stamp_ns_of(deserialize_message(data, answer)): about["received_timestamp"] for data, about in taken}
    delays_ms = [(came_ns[stamp_ns] - sent_ns[stamp_ns]) / 1e6 for stamp_ns in sent_ns.keys() & came_ns.keys()]
    median_ms, p99_ms = np.percentile(delays_ms, [50, 99])
    return Figures(median_ms, p99_ms, 1e6 * used_s / len(sent_ns), used_s / duration_s, len(sent_ns) - len(delays_ms))


def viewers_cost(duration_s: float) -> None:
    """Runs with and without take turns, as the machine's speed drifts by more than the difference."""
    for tags in (15, 100):
        pairs = [[measure(tags, 1, duration_s, viewer=each).cores for each in (False, True)] for _ in range(5)]
        rises = sorted(viewed / alone - 1 for alone, viewed in pairs)
        shown = ", ".join(f"{each:+.1%}" for each in rises)
        print(f"{tags:3} tags, the tracker's CPU with a viewer: median {rises[2]:+.1%} of {shown}  (target: under 10%)")


def report() -> None:
    """Print the figures beside their targets."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--duration", type=float, default=20.0, help="seconds that each run is measured for")
    parser.add_argument("--tags", type=int, help="measure only this load")
    parser.add_argument("--trackers", type=int, default=1, help="with --tags: how many; 0 for the republisher")
    parser.add_argument("--viewer", action="store_true", help="measure only what a viewer of the live page costs")
    options = parser.parse_args()
    os.environ["PYTHONPATH"] = os.pathsep.join((str(Path(__file__).parents[1]), os.environ.get("PYTHONPATH", "")))
    if options.viewer:
        viewers_cost(options.duration)
        return
    if options.tags:
        print(measure(options.tags, options.trackers, options.duration))
        return
    echo, one = (measure(15, trackers, options.duration) for trackers in (0, 1))
    print(f" 15 tags, republisher: {echo}")
    print(f" 15 tags, 1 tracker:   {one}  (target: under 0.25 cores, none lost)")
    ratios = one.median_ms / echo.median_ms, one.cpu_per_message_us / echo.cpu_per_message_us
    print("tracker / republisher: delay {:.2f}, CPU {:.2f}  (target: at most 1.5)".format(*ratios))
    for trackers, label in ((1, "1 tracker: "), (2, "2 trackers:")):
        print(f"100 tags, {label}  {measure(100, trackers, options.duration)}  (target: p99 under 50 ms, none lost)")


if __name__ == "__main__":
    report()
