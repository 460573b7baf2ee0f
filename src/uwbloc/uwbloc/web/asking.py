"""Getting the state of a site that another process watches."""

import http.client
import json
import subprocess
import sys
import urllib.request
from importlib.util import find_spec

from uwbloc.errors import InputError
from uwbloc.monitoring.documents import Document

_PATIENCE_S = 10.0
_MOST_BYTES = 50_000_000


def ask_page(url: str) -> Document:
    """From `uwbloc view` or a `web` node."""
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))  # a site's own network needs none
    try:
        with opener.open(f"{url.partition('#')[0].rstrip('/')}/api/status", timeout=_PATIENCE_S) as answer:
            status: Document = json.loads(answer.read(_MOST_BYTES))
    except (OSError, ValueError, RecursionError, http.client.HTTPException) as error:
        raise InputError(f"{url}: no page of uwbloc's answers there: {getattr(error, 'reason', error)}") from error
    return status


def ask_graph(namespace: str) -> Document:
    """From the trackers of a running ROS graph, through a process of `uwbloc_ros`, as the library imports no ROS."""
    if not find_spec("uwbloc_ros") or not find_spec("rclpy"):
        raise InputError("no ROS 2 workspace with uwbloc_ros is sourced: name a recording, a port or a page's address")
    command = sys.executable, "-m", "uwbloc_ros.overview.once", "--ros-args", "-r", f"__ns:=/{namespace.strip('/')}"
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode or not done.stdout:
        cause = done.stderr.strip().rpartition("\n")[2]
        raise InputError(f"cannot listen to the ROS graph in the namespace '{namespace or '/'}': {cause}")
    status: Document = json.loads(done.stdout.splitlines()[-1])  # the middleware may print before it
    return status
