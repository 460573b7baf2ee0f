"""How often `fusion` is wrong and sure in simulated situations, each of which has a fault or an ambiguity."""

import argparse
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

from scoring import SHARED, Run, rms
from uwbloc.experiments.results import Table


def write(generator: Path, folder: Path, seeds: range) -> list[str]:
    """Have a folder of recordings written for each seed. Gives the situations' names."""
    for seed in seeds:
        subprocess.run([sys.executable, generator, folder / str(seed), str(seed)], check=True)
    return sorted(each.name for each in (folder / str(seeds[0])).iterdir())


def main() -> None:
    """Print a row for each situation."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--generator", type=Path, default=SHARED / "tools/situations.py")
    parser.add_argument("--seeds", type=int, nargs=2, default=(0, 5), metavar=("FIRST", "END"))
    parser.add_argument("--smooth", action="store_true", help="with hindsight")
    arguments, rows = parser.parse_args(), []
    with tempfile.TemporaryDirectory() as folder:
        for name in write(arguments.generator, Path(folder), seeds := range(*arguments.seeds)):
            scores = [Run(Path(folder, str(seed), name)).track(smooth=arguments.smooth) for seed in seeds]
            fields = "misleading", "tracking", "unprotected"
            shares = (f"{statistics.mean(getattr(each, field) for each in scores):.1%}" for field in fields)
            rows.append((name, f"{rms(each.rms_m for each in scores):.2f}", *shares))
    print(Table("Simulated", ("situation", "RMS error in m", "misleading", "tracking", "unprotected"), rows).markdown())


if __name__ == "__main__":
    main()
