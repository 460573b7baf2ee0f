"""Tune each peer on each recording of a folder, and print the best as CSV."""

import argparse
import csv
import itertools
import math
import sys
from collections.abc import Callable, Iterator
from pathlib import Path

from peers.ekf import ekf
from peers.graph import KERNELS, Graph
from peers.recording import Recording, Result
from peers.snapshot import has_whole_epochs, snapshot
from peers.solvers import batch, live

Setting = tuple  # the process noise density (for `snapshot`, the offset), a value's sigma, the gate or kernel, the bias

_EKF_MOVING = [(2, 0.1), (0.5, 0.1), (1, 0.4), (0.3, 0.2), (0.2, 0.4), (0.05, 0.4)]
_EKF_STATIC = [(1e-3, 0.05), (1e-3, 0.1), (1e-3, 0.2), (1e-3, 0.4), (0.1, 0.1), (0.1, 0.3)]
_GTSAM = {
    "imu": list(itertools.product((0.01, 0.05, 0.25), (0.1, 0.4))),
    "odometry": list(itertools.product((0.002, 0.01, 0.04), (0.1, 0.5))),
    "velocity": list(itertools.product((0.05, 0.5), (0.05, 0.2, 0.8))),
    "static": [(1e-3, sigma_m) for sigma_m in (0.03, 0.06, 0.12, 0.25, 0.5)],
}


def _best(recording: Recording, settings: list[Setting], run: Callable[..., Result]) -> tuple[float, Setting, Result]:
    trials = [(recording.score((result := run(*setting)).track).rms_m, setting, result) for setting in settings]
    return min(trials, key=lambda trial: math.inf if math.isnan(trial[0]) else trial[0])


def tuned(recording: Recording) -> Iterator[tuple[str, float, Setting]]:
    """Each peer's name, its least error, and the setting that gave it. The live one has the batch's kernel."""
    scale, grid = recording.scale, _EKF_STATIC if recording.kind == "static" else _EKF_MOVING
    settings = [(q * math.sqrt(scale), sigma_m * scale, gate) for q, sigma_m in grid for gate in ("gated", "ungated")]
    error_m, setting, guess = _best(recording, settings, lambda *each: ekf(recording, *each))
    yield "ekf", error_m, setting
    settings = [(q, sigma_m * scale, kernel) for q, sigma_m in _GTSAM[recording.kind] for kernel in KERNELS]
    error_m, setting, _ = _best(recording, settings, lambda *each: batch(Graph(recording, *each), guess.track))
    yield "gtsam_smooth", error_m, setting
    settings = [each for each in settings if each[2] == setting[2]]
    error_m, (density, sigma_m, kernel), _ = _best(recording, settings, lambda *each: live(Graph(recording, *each)))
    yield "gtsam_live_tuned", error_m, (density, sigma_m, kernel)
    if (recording.radio.a < 0).all():  # with the bias gone, a range may deserve more trust
        settings = [(density, sigma_m / by, kernel, bias) for by in (1, 3) for bias in ("common", "link")]
        yield (
            "gtsam_smooth_bias",
            *_best(recording, settings, lambda *each: batch(Graph(recording, *each), guess.track))[:2],
        )
        yield "gtsam_live_bias", *_best(recording, settings, lambda *each: live(Graph(recording, *each)))[:2]
    if has_whole_epochs(recording):
        yield "snapshot", *_best(recording, [(0.0, 0.06), (0.15, 0.06)], lambda *each: snapshot(recording, *each))[:2]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("recordings", type=Path)
    parser.add_argument("pattern", nargs="?", default="*")
    arguments, output = parser.parse_args(), csv.writer(sys.stdout)
    output.writerow(("recording", "peer", "rmse", "setting"))
    for truth in sorted(arguments.recordings.glob(f"{arguments.pattern}/truth.csv")):
        if len((recording := Recording(truth.parent)).anchors_m) >= 3:
            for peer, error_m, setting in tuned(recording):
                text = " ".join(
                    (
                        f"{'offset' if peer == 'snapshot' else 'process'}={setting[0]:.3g} sigma={setting[1]:.3g}",
                        *setting[2:],
                    )
                )
                output.writerow((truth.parent.name, peer, f"{error_m:.4f}", text))
