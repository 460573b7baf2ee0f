"""Bodies split over trackers, and a driver on another host. A host is a network namespace."""

import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pytest
from uwbloc_msgs.msg import BodyState

from support.paths import TESTS
from support.ros import Graph
from uwbloc.errors import InputError
from uwbloc.measurements import RangeEpoch
from uwbloc.measurements.messages import vector_of
from uwbloc.simulation.scenario import load_scenario
from uwbloc.site.model import Body, Radio, Site
from uwbloc.site.writing import write_site
from uwbloc_ros.nodes.tracking.share import Share
from uwbloc_ros.transport.states import stamp_ns_of

SITE = Site(bodies={f"agv{number}": Body(f"agv{number}", {f"A{number}": Radio()}) for number in range(9)})
PLACES_M = {"agv": (3.0, 2.0), "cart": (7.0, 5.0)}
SCENARIO = """
version: 1
duration: 600
site:
  anchors: {0C0A: [0, 0, 2.5], 0C0B: [10, 0, 0.5], 0C0C: [10, 8, 2.5], 0C0D: [0, 8, 0.5]}
  bodies:
    agv: {height: 0.3, tags: {591A: [0, 0, 0]}}
    cart: {height: 0.3, tags: {591B: [0, 0, 0]}}
radio: {rate: 10, noise: 0.03}
bodies:
  agv: {path: {points: [[3, 2]]}}
  cart: {path: {points: [[7, 5]]}}
"""


def test_each_body_has_exactly_one_tracker_and_the_shares_are_even():
    shares = [Share(SITE, share=f"{number}/3") for number in (1, 2, 3)]
    unlisted = [f"{number:04X}" for number in range(900)]
    assert all(sum(share.owns(name) for share in shares) == 1 for name in (*SITE.bodies, *unlisted))
    assert [sum(map(share.owns, SITE.bodies)) for share in shares] == [3, 3, 3]
    assert all(250 < sum(map(share.owns, unlisted)) < 350 for share in shares)


def test_bodies_can_be_picked_by_name_or_by_tag():
    share = Share(SITE, names=["agv1", "A2", "0x0c0a"])
    assert [tag for tag in ("A0", "A1", "A2", "0C0A", "0C0B") if share.needs(RangeEpoch(0, tag, ()))] == [
        "A1",
        "A2",
        "0C0A",
    ]


@pytest.mark.parametrize("share", ["0/2", "3/2", "2", "a/b"])
def test_an_impossible_share_is_refused(share):
    with pytest.raises(InputError, match="expected K/N"):
        Share(SITE, share=share)


def test_trackers_carry_on_when_the_link_to_the_driver_is_cut_and_restored(tmp_path):
    isolated = ["unshare", "--map-root-user", "--net"]
    probe = [*isolated, "ip", "link", "add", "type", "veth"]
    if not all(map(shutil.which, ("ip", "nsenter", "unshare"))) or subprocess.run(probe, check=False).returncode:
        pytest.skip("needs iproute2, and the right to make network namespaces")
    environment = os.environ | {
        "PYTHONPATH": os.pathsep.join((str(TESTS), os.environ.get("PYTHONPATH", ""))),
        # The only subnet is the link between the two namespaces.
        "ROS_AUTOMATIC_DISCOVERY_RANGE": "SUBNET",
        "ROS_LOCALHOST_ONLY": "0",
        "FASTDDS_BUILTIN_TRANSPORTS": "UDPv4",  # shared memory would go round the link
    }
    command = [*isolated, sys.executable, __file__, tmp_path]
    result = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=280, check=False)
    assert result.returncode == 0, result.stderr
    print(result.stdout)


def as_the_server(folder):
    """The test's body, which runs in a namespace of its own."""
    assert [line.split()[1] for line in subprocess.check_output(["ip", "-o", "link", "show", "up"]).splitlines()] == []
    with subprocess.Popen(
        ["unshare", "--net", "sh", "-c", "echo; cat"], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as holder:
        holder.stdout.readline()
        robot = ["nsenter", "--target", str(holder.pid), "--net"]
        ip([], f"link add wire type veth peer name wire netns {holder.pid}")
        for host, address in (([], "192.0.2.1/24"), (robot, "192.0.2.2/24")):
            ip(host, "link set lo up", f"address add {address} dev wire", "link set wire up")
        graph = Graph(0, folder)
        try:
            cut_and_restore(graph, robot)
        finally:
            graph.close()


def ip(host, *commands):
    for command in commands:
        subprocess.run([*host, "ip", *command.split()], check=True)


def cut_and_restore(graph, robot):
    scenario, site, port = (graph.folder / name for name in ("scenario.yaml", "site.yaml", "dwm1001"))
    scenario.write_text(SCENARIO)
    write_site(load_scenario(scenario).site, site)
    latest = {}
    graph.node.create_subscription(BodyState, "uwb/bodies", lambda state: latest.update({state.body: state}), 1000)
    graph.wait_until_spinning(
        graph.start("simulator", prefix=robot, scenario=scenario, device=port, wait=False),
        graph.start("dwm1001", prefix=robot, port=port, wait=False),
        *(graph.start("tracker", name=f"tracker_{k}", site=site, share=f"{k}/2", wait=False) for k in (1, 2)),
    )

    def are_all(status, since_ns=0):
        return len(latest) == 2 and all(
            each.status == status and stamp_ns_of(each) > since_ns for each in latest.values()
        )

    def are_in_place():
        return all(
            vector_of(latest[name].pose.pose.position)[:2] == pytest.approx(at, abs=0.3)
            for name, at in PLACES_M.items()
        )

    graph.wait_for(lambda: are_all(BodyState.TRACKING) and are_in_place(), "both bodies to be tracked")
    lines = {"tracker_1: body agv", "tracker_2: body cart"}
    graph.wait_for(lambda: {name for name in graph.health if ": body " in name} == lines, "a body for each tracker")

    def is_forgotten():
        return are_all(BodyState.LOST) and not graph.node.count_publishers("/uwb/ranges")

    for length, has_lasted in (("short", lambda: are_all(BodyState.COASTING)), ("long", is_forgotten)):
        ip(robot, "link set wire down")
        graph.wait_for(has_lasted, f"a {length} cut to be felt")
        ip(robot, "link set wire up")
        restored_ns = time.time_ns()
        graph.wait_for(lambda: are_all(BodyState.TRACKING, restored_ns) and are_in_place(), "recovery")  # noqa: B023
        print(f"tracking again {(time.time_ns() - restored_ns) / 1e9:.1f} s after a {length} cut")


if __name__ == "__main__":
    as_the_server(Path(sys.argv[1]))
