import pytest

from support.ros import Graph
from uwbloc_ros.runtime.processes import private_domain


@pytest.fixture
def graph(tmp_path, monkeypatch):
    """An empty ROS graph on a domain of its own. At the end, every node must stop cleanly on Ctrl-C."""
    monkeypatch.setenv("ROS_HOME", str(tmp_path))  # or a tracker would remember another test
    with private_domain() as domain:
        graph = Graph(domain, tmp_path)
        yield graph
        graph.close()
