"""The report's distances and lap times against the truth: `tools/env python benchmarks/sport.py [RECORDING]...`."""

import sys

import numpy as np

from uwbloc.measurements import NS_PER_S
from uwbloc.outputs.sport import distance_m, laps_of
from uwbloc.outputs.tracks import tracks_of, truths_of
from uwbloc.recordings.opening import open_recording
from uwbloc.simulation.scenario import load_scenario
from uwbloc.simulation.simulator import simulate
from uwbloc.tracking.offline import track

LAPPED = {"velodrome": {}, "sport-eight": {}, "sport-run": {"site": {"lines": {"finish": [[0.5, 0.5], [2.5, 2.5]]}}}}


def distances_m(recording) -> tuple[float, float]:
    """The report's figure for a recording of one body, and the length of its whole truth, sampled every 0.5 s."""
    tracks = tracks_of(track(recording, smooth=True))
    ((body, truth),) = truths_of(recording.truth(), tracks).items()
    samples_m = truth.at(np.arange(truth.stamps_ns[0], truth.stamps_ns[-1] + 1, NS_PER_S // 2))[:, :2]
    return distance_m(tracks[body]), float(np.linalg.norm(np.diff(samples_m, axis=0), axis=1).sum())


def lap_errors_s(scenario: str, seed: int) -> list[float]:
    """The report's lap times less the true ones, which come from the true path at every millisecond.

    A run with a lap too many or too few has infinite errors.
    """
    recording = simulate(load_scenario(scenario, LAPPED[scenario]), seed)
    start, end = line_m = recording.site.lines_m["finish"]
    times_s = np.arange(0, recording.scenario.duration_s, 0.001)
    errors_s = []
    for body, smoothed in tracks_of(track(recording, smooth=True)).items():
        places = recording.world.trajectories[body].pose(times_s)[0][:, :2] @ (1, 1j)
        local = (places - complex(*start)) / (complex(*end) - complex(*start))
        crossed = np.diff(local.imag > 0) & (np.abs(local.real[1:] - 0.5) <= 0.5)
        ours_s, true_s = [lap.time_s for lap in laps_of(smoothed, line_m)], np.diff(times_s[1:][crossed])
        errors_s += list(ours_s - true_s) if len(ours_s) == len(true_s) else [np.inf] * len(true_s)
    return errors_s


def main() -> None:
    """Distances of the recordings that are named, then five simulated runs of each scenario."""
    for name in sys.argv[1:]:
        ours_m, true_m = distances_m(open_recording(name))
        print(f"{name}: {ours_m:.2f} m, truly {true_m:.2f} m ({ours_m / true_m - 1:+.1%})")
    for scenario in LAPPED:
        errors_s = np.abs([error for seed in range(5) for error in lap_errors_s(scenario, seed)])
        print(
            f"{scenario}: {len(errors_s)} laps, RMS {np.sqrt(np.mean(errors_s**2)):.3f} s, worst {errors_s.max():.3f} s"
        )


if __name__ == "__main__":
    main()
