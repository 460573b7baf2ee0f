"""An `ekf-pv` step of eight ranges beside FilterPy's: `tools/env python benchmarks/ekf_step.py`.

A step of ours is `update` with a `RangeEpoch`, and then `estimate`. FilterPy's is `predict` and `update`, with its
arrays, F, Q and R made beforehand. They take turns on the same simulated walk, and the medians of CPU time are given.
"""

import runpy
import statistics
import time
from pathlib import Path

import numpy as np

from uwbloc.estimators.anchors import Anchors
from uwbloc.estimators.registry import estimator_class
from uwbloc.simulation.scenario import load_scenario
from uwbloc.simulation.simulator import simulate
from uwbloc.tracking.offline import offline_tracker

FilterPyEkf = runpy.run_path(str(Path(__file__).parents[1] / "tests/support/filterpy_ekf.py"))["FilterPyEkf"]
ROUNDS, START_UP = 25, 20
SCENARIO = load_scenario("sport-walk", {"duration": 40, "radio": {"rate": 10, "placement": "tripod", "powers": False}})
SITE, EPOCHS = SCENARIO.site, list(simulate(SCENARIO).measurements())
ANCHORS_M = np.array([SITE.anchors[each.anchor].position_m for each in EPOCHS[0].ranges])
DISTANCES_M = [np.array([each.distance_m for each in epoch.ranges]) for epoch in EPOCHS]


def estimator(name: str = "ekf-pv"):
    """A step through the `Estimator` interface."""
    kind = estimator_class(name)
    ours = kind(SITE.bodies["athlete"], Anchors(SITE), kind.Settings())

    def step(index: int):
        ours.update(EPOCHS[index])
        return ours.estimate().position_m

    return step


def tracker():
    """The same behind the `Tracker`, which also screens, routes and paces, and watches the anchors."""
    ours = offline_tracker(SITE, "ekf-pv")
    return lambda index: ours.update(EPOCHS[index])[-1].position_m


def filterpy():
    """A step of FilterPy's."""
    theirs = FilterPyEkf([1.8, 0.0, 1.75, 0.0, 0.0, 0.0], np.eye(6))
    return lambda index: theirs.step(0.1, ANCHORS_M, DISTANCES_M[index])[:3]


def timed(step) -> tuple[float, np.ndarray]:
    """The CPU time of a step in µs, and the last position."""
    for index in range(START_UP):
        step(index)
    start_s = time.process_time()
    for index in range(START_UP, len(EPOCHS)):
        position_m = step(index)
    return 1e6 * (time.process_time() - start_s) / (len(EPOCHS) - START_UP), position_m


def main() -> None:
    """Print the times and their ratios."""
    makers = {"FilterPy": filterpy, "ekf-pv": estimator, "ekf-pv in the Tracker": tracker}
    rounds = [{name: timed(make()) for name, make in makers.items()} for _ in range(ROUNDS)]
    for name in makers:
        np.testing.assert_allclose(rounds[0][name][1], rounds[0]["FilterPy"][1], rtol=0, atol=1e-9)
        step_us = statistics.median(each[name][0] for each in rounds)
        ratio = statistics.median(each["FilterPy"][0] / each[name][0] for each in rounds)
        print(f"{name:22} {step_us:7.1f} µs a step {ratio:6.1f} times as fast as FilterPy")
    step_us = statistics.median(timed(estimator("particle"))[0] for _ in range(3))
    print(f"{'1,000 particles':22} {step_us:7.1f} µs a step {1e5 / step_us:6.0f} times as fast as a 10 Hz tag")


if __name__ == "__main__":
    main()
