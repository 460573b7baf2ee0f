"""What every test runs in. The variables are set on import: before NumPy and rclpy load, and for child processes."""

import atexit
import os
import shutil
import sys
import tempfile
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

_home = Path(tempfile.mkdtemp(prefix="uwbloc-tests-"))
atexit.register(shutil.rmtree, _home, ignore_errors=True)

os.environ.update(
    MKL_NUM_THREADS="1",
    OMP_NUM_THREADS="1",
    OPENBLAS_NUM_THREADS="1",
    ROS_AUTOMATIC_DISCOVERY_RANGE="LOCALHOST",
    ROS_HOME=str(_home / "ros"),
    ROS_PYTHON_CHECK_FIELDS="1",
    XDG_CACHE_HOME=str(_home / "cache"),
    XDG_STATE_HOME=str(_home / "state"),
)
if os.environ.get("ROS_DISTRO") == "humble":
    os.environ["ROS_LOCALHOST_ONLY"] = "1"
# Either would take discovery off this machine.
os.environ.pop("ROS_DISCOVERY_SERVER", None)
os.environ.pop("ROS_STATIC_PEERS", None)

settings.register_profile("seeded", derandomize=True, deadline=None, suppress_health_check=[HealthCheck.too_slow])
settings.load_profile("seeded")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if "shared" in item.fixturenames:
            item.add_marker("real_data")
    # The longest test would otherwise come last, and keep one core busy while the other has nothing left to do.
    items.sort(key=lambda item: "a_simulated_day" not in item.name)


@pytest.fixture(autouse=True)
def _every_kernel_compiles():
    """One that does not would run in NumPy, and pass."""
    yield
    kernels = getattr(sys.modules.get("uwbloc.kernels.dispatch"), "KERNELS", {})
    faults = {name: each.fault for name, each in kernels.items() if each.fault}
    for name in faults:
        del kernels[name]  # so that only the first test to meet it fails
    assert not faults


@pytest.fixture(scope="session")
def shared():
    """The folder of real recordings and captures beside the checkout."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not folder.is_dir():
        pytest.skip("needs the recordings and captures in ../shared, which are not distributed with uwbloc")
    return folder
