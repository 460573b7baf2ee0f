"""What files cost: reading a folder of 200 Hz IMU samples and 80 ranges a second, and writing its 50 Hz track.

tools/env python benchmarks/files.py [MINUTES]
"""

import random
import resource
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from uwbloc.estimates import Estimate, Status
from uwbloc.outputs.track_file import write_csv
from uwbloc.recordings.opening import open_recording
from uwbloc.tracking.summary import Summary

START_S = 1_700_000_000


def _make_folder(folder: Path, duration_s: int) -> None:
    readings = [",".join(f"{random.gauss(0, 3):.6f}" for _ in range(6)) for _ in range(1000)]
    with (folder / "imu.csv").open("w") as file:
        file.write("time,ax,ay,az,wx,wy,wz\n")
        file.writelines(f"{START_S + n / 200:.6f},{readings[n % 1000]}\n" for n in range(200 * duration_s))
    with (folder / "ranges.csv").open("w") as file:
        file.write("time,tag,anchor,range\n")
        file.writelines(
            f"{START_S + n / 80:.6f},T,A{n % 8},{random.uniform(1, 9):.3f}\n" for n in range(80 * duration_s)
        )


def main(minutes: int) -> None:
    """Print the CPU time of each half, and the peak memory."""
    values = np.random.default_rng(0).random((5, 3))
    state = "body", values[0], values[1], values[2:], values[2:], Status.TRACKING, (0.1, 0.2, 0.3, 0.927362), 0.0123
    estimates = (Estimate(START_S * 10**9 + n * 20_000_001, *state) for n in range(50 * 60 * minutes))
    with tempfile.TemporaryDirectory() as scratch:
        _make_folder(Path(scratch), 60 * minutes)
        start_s = time.process_time()
        count = sum(1 for _ in open_recording(scratch).measurements())
        read_s = time.process_time()
        with Path(scratch, "track.csv").open("w") as file:
            write_csv(file, Summary().watch(estimates))
        print(f"reading {count} measurements: {read_s - start_s:.1f} s; writing: {time.process_time() - read_s:.1f} s")
    print(f"peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 60)
