"""What `uwbloc survey` and `uwbloc calibrate` give on recordings that have surveyed anchors and truth.

    tools/env python benchmarks/siting.py survey ../shared/recordings/{cuhksz-3tag-fast,util-twr}
    tools/env python benchmarks/siting.py calibrate ../shared/recordings/{starloc-2tag-a,cuhksz-3tag-fast,util-twr}

The survey sees neither, and is scored over the floor after a rigid planar fit, with a mirroring only where it says that
it cannot tell left from right. The calibration sees the first half, and is scored by tracking the second half before
and after it: the RMS error after 5 s, in space, or over the floor if the height is known or the anchors are in a plane.
"""

import argparse
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from uwbloc.errors import InputError
from uwbloc.measurements import Measurement, TruePose
from uwbloc.measurements.kinds import kind_of
from uwbloc.outputs.evaluation import evaluate
from uwbloc.recordings.base import MemoryRecording
from uwbloc.recordings.opening import open_recording
from uwbloc.site.model import Site
from uwbloc.siting.calibrate import calibrate
from uwbloc.siting.log import read_log
from uwbloc.siting.survey import survey
from uwbloc.solvers.alignment import fit_floor, spreads
from uwbloc.tracking.offline import track

START_UP_S = 5.0
FLAT_M = 0.1


def survey_line(path: Path) -> str:
    """The error, beside the one that the survey says to expect."""
    known = open_recording(path)
    log = read_log(replace(known.site, anchors={}), known.measurements(), known.problems)
    started_s = time.process_time()
    result = survey(log)
    names = result.fit.problem.walk.log.anchors
    found_m, true_m = (np.array([site.anchors[n].position_m for n in names]) for site in (result.site, known.site))
    errors_m = [
        np.sqrt(np.mean(np.sum((fit_floor(found_m, true_m, mirrored=each)(found_m) - true_m)[:, :2] ** 2, axis=1)))
        for each in {False, result.mirror_is_guessed}
    ]
    stated_m = np.sqrt(np.mean(result.covariances[:, 0, 0] + result.covariances[:, 1, 1]))
    return (
        f"{len(names)} anchors to {min(errors_m):.3f} m RMS (stated {stated_m:.3f}); heights to "
        f"{np.std(found_m[:, 2] - true_m[:, 2]):.2f} m about their mean; {time.process_time() - started_s:.1f} s of CPU"
    )


def calibration_line(path: Path, estimators: list[str], *, use_truth: bool) -> str:
    """Each estimator's error before and after."""
    known = open_recording(path)
    stream, truth = list(known.measurements()), list(known.truth())
    heard_ns = [each.stamp_ns for each in stream if kind_of(each).source == "tag"]
    middle_ns = (heard_ns[0] + heard_ns[-1]) // 2
    log = read_log(known.site, (each for each in stream if each.stamp_ns < middle_ns), known.problems)
    result = calibrate(log, truth if use_truth else ())
    late = [each for each in stream if each.stamp_ns >= middle_ns]
    parts = []
    for estimator in estimators:
        before_m, after_m = (track_error_m(site, late, truth, estimator) for site in (known.site, result.site))
        parts.append(f"{estimator} {before_m:.3f} -> {after_m:.3f} m ({after_m / before_m - 1:+.0%})")
    return "; ".join(parts + result.notes)


def track_error_m(site: Site, stream: list[Measurement], truth: list[TruePose], estimator: str) -> float:
    """Of the only body."""
    ((body, errors),) = evaluate(track(MemoryRecording(site, stream), estimator), truth, START_UP_S).items()
    flat = spreads(np.array([anchor.position_m for anchor in site.anchors.values()]))[0] < FLAT_M
    return errors.statistics("2D" if flat or site.bodies[body].height_m is not None else "3D").rms


def main() -> None:
    """Print a line for each recording."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("job", choices=("survey", "calibrate"))
    parser.add_argument("recordings", nargs="+", type=Path)
    parser.add_argument("--estimator", action="append", help="default: ekf-pv and fusion")
    parser.add_argument("--no-truth", action="store_true", help="calibrate without it")
    arguments = parser.parse_args()
    for path in arguments.recordings:
        try:
            if arguments.job == "survey":
                line = survey_line(path)
            else:
                estimators = arguments.estimator or ["ekf-pv", "fusion"]
                line = calibration_line(path, estimators, use_truth=not arguments.no_truth)
        except InputError as error:
            line = f"refused: {error}"
        print(f"{path.name}: {line}", flush=True)


if __name__ == "__main__":
    main()
