"""Fit the constants of `fusion` that matter most, and judge the fit on sources of data that it never saw.

Each constant is tried at two thirds and at one and a half of its start, on all the real recordings. A change is taken
if it lowers the geometric mean of the errors by 1%, with each source counting once, and helps more sources than it
harms. To judge that rule, it is applied with one source left out at a time, and that source is then tracked.
"""

import argparse
import itertools
import math
import multiprocessing
import statistics
from pathlib import Path

from uwbloc.estimators.fusion import parameters

# Nothing that compiles a kernel is imported here, since a kernel keeps the constants that it was compiled with.

STARTS = {
    "OFFSET_STD_M": 0.2,
    "SCALE_STD": 0.005,
    "ANCHOR_STD_M": 0.04,
    "LINK_STD_M": 0.06,
    "LINK_PER_M": 1.6,
    "ACCELERATION_PER_S": 1.0,
}
FACTORS = (2 / 3, 3 / 2)
LEAST_GAIN = 0.01
_RECORDINGS = Path(__file__).resolve().parents[2] / "shared/recordings"

Settings = tuple[tuple[str, float], ...]  # the constants that differ from their starts
Errors = dict[str, float]  # RMS, by recording


def source_of(recording: str) -> str:
    """Who recorded it."""
    return recording.split("-", maxsplit=1)[0]


def fitted(start: Errors, trials: dict[tuple[str, float], Errors], sources: set[str]) -> Settings:
    """The changes that those sources ask for."""
    best: dict[str, tuple[float, float]] = {}
    for (name, value), errors in trials.items():
        gains = [
            statistics.mean(math.log(start[each] / errors[each]) for each in start if source_of(each) == source)
            for source in sources
        ]
        gain, votes = statistics.mean(gains), sum((each > LEAST_GAIN) - (each < -LEAST_GAIN) for each in gains)
        if votes > 0 and gain > best.get(name, (LEAST_GAIN,))[0]:
            best[name] = gain, value
    return tuple((name, value) for name, (_, value) in sorted(best.items()))


def _scores(folder: Path, names: list[str], settings: Settings) -> dict:
    vars(parameters).update(STARTS | dict(settings))
    from scoring import Run

    return {name: Run(folder / name).track() for name in names}


def main() -> None:
    """Print each trial, the fit, and the figures of the sources that were left out."""
    import accuracy

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--recordings", type=Path, default=_RECORDINGS, help="a folder of them, with a peers.csv")
    folder = parser.parse_args().recordings
    if not (folder / "peers.csv").exists():
        parser.error(f"there is no peers.csv in {folder}: docs/accuracy.md says how to measure the peers")
    peers = accuracy.best_peers(folder / "peers.csv")
    names, sources = list(peers), set(map(source_of, peers))
    changes = [(name, float(f"{start * factor:.2g}")) for name, start in STARTS.items() for factor in FACTORS]
    with multiprocessing.get_context("spawn").Pool(maxtasksperchild=1) as pool:
        tried = [(), *((change,) for change in changes)]
        scores = dict(zip(tried, pool.starmap(_scores, [(folder, names, each) for each in tried], 1), strict=True))
        errors = {settings: {name: each[name].rms_m for name in names} for settings, each in scores.items()}
        for settings, each in scores.items():
            print(dict(settings) or "the starts", accuracy.comparison(each, peers).title, sep=": ", flush=True)
        trials = {change: errors[(change,)] for change in changes}
        folds = {source: fitted(errors[()], trials, sources - {source}) for source in sorted(sources)}
        jobs = [(folder, list(group), folds[source]) for source, group in itertools.groupby(names, source_of)]
        left_out = {name: score for each in pool.starmap(_scores, jobs, 1) for name, score in each.items()}
    for source, settings in folds.items():
        print(f"without {source}:", dict(settings) or "no change")
    print("with every source:", STARTS | dict(fitted(errors[()], trials, sources)))
    print(accuracy.comparison(left_out, peers).markdown())


if __name__ == "__main__":
    main()
