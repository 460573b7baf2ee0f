"""From the start of the tracker's process to its first pose: `tools/env python benchmarks/cold_start.py`.

It runs on a copy of the library, so that the cache is empty. A simulated tag sends ranges all the while, and the run
goes on until the tracker has changed over to compiled code. Then it is started again, with the cache that this left.
"""

import os
import shutil
import tempfile
import time
from pathlib import Path

import numpy as np
import rclpy
from rclpy.serialization import deserialize_message
from uwbloc_msgs.msg import BodyState, RangeEpoch

import uwbloc
from nodes import ANCHORS_M, epochs
from uwbloc.measurements import NS_PER_S
from uwbloc.site import topics
from uwbloc.site.model import Radio, Site
from uwbloc.site.writing import write_site
from uwbloc_ros.runtime.processes import NodeProcess, private_domain
from uwbloc_ros.transport import qos
from uwbloc_ros.transport.states import stamp_ns_of

LONGEST_S = 400
LEAST_S = 15


def run(folder: Path, domain: int, node) -> str:
    """One life of a tracker."""
    publisher = node.create_publisher(RangeEpoch, topics.RANGES, qos.RELIABLE_BURST)
    answers = node.create_subscription(BodyState, topics.BODIES, print, qos.RELIABLE_BURST)
    start_ns, taken = time.time_ns() + 5 * NS_PER_S, []
    stream = epochs(1, LONGEST_S, start_ns)
    time.sleep((start_ns - time.time_ns()) / NS_PER_S)
    parameters = {"site": folder / "site.yaml", "remember_yaw": False}
    tracker = NodeProcess("tracker", parameters, domain=domain, log=folder / "log", deadline_s=900)
    for stamp_ns, data in stream:
        time.sleep(max(stamp_ns - time.time_ns(), 0) / NS_PER_S)
        publisher.publish(data)
        while message := answers.handle.take_message(BodyState, True):
            taken.append((stamp_ns_of(deserialize_message(message[0], BodyState)), message[1]["received_timestamp"]))
        is_compiling = tracker.output.count("in the background") > tracker.output.count("now compiled")
        if (lasted_s := (stamp_ns - start_ns) / NS_PER_S) > LEAST_S and not is_compiling:
            break
    tracker.stop()
    node.destroy_publisher(publisher)
    node.destroy_subscription(answers)
    stamps_s, arrivals_s = (np.array(taken) - start_ns).T / NS_PER_S
    return (
        f"first pose after {arrivals_s[0]:.1f} s; in {lasted_s:.0f} s, the longest delay was "
        f"{(arrivals_s - stamps_s).max():.2f} s and the longest gap {np.diff(stamps_s).max():.2f} s"
    )


def main() -> None:
    """Print the figures beside their target."""
    with private_domain() as domain, tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        shutil.copytree(Path(uwbloc.__file__).parent, folder / "uwbloc", ignore=shutil.ignore_patterns("__pycache__"))
        write_site(Site({name: Radio(position_m) for name, position_m in ANCHORS_M.items()}), folder / "site.yaml")
        os.environ.pop("NUMBA_CACHE_DIR", None)
        os.environ.update(PYTHONPATH=f"{folder}{os.pathsep}{os.environ['PYTHONPATH']}", XDG_CACHE_HOME=f"{name}/cache")
        rclpy.init(args=[], domain_id=domain)
        node = rclpy.create_node("load")
        print(f"empty cache: {run(folder, domain, node)}  (target: 5 s)")
        print(f"full cache:  {run(folder, domain, node)}")
        node.destroy_node()
        rclpy.try_shutdown()


if __name__ == "__main__":
    main()
