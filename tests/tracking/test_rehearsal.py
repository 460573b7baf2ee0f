import subprocess
import sys

import pytest

# In a process of its own, where no other test has loaded a kernel.
SCRIPT = """
import gc
import numba.core.dispatcher
import uwbloc

def loaded():
    kernels = (each for each in gc.get_objects() if isinstance(each, numba.core.dispatcher.Dispatcher))
    return {(each.__name__, signature) for each in kernels for signature in each.signatures}

recording = uwbloc.simulate(uwbloc.load_scenario("demo", {"duration": 10}))
tracker = uwbloc.Tracker(recording.site)
tracker.warm_up()
ready = loaded()
assert list(tracker.run(recording.measurements()))
assert loaded() == ready, loaded() - ready
"""


def test_after_the_warm_up_a_robot_with_an_offset_imu_needs_no_further_kernel():
    pytest.importorskip("numba")
    subprocess.run([sys.executable, "-c", SCRIPT], check=True)
