"""The files that CONTRIBUTING.md shows, added to a copy of the package."""

import math
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import uwbloc
from support.paths import ROOT
from support.recordings import ANCHORS_M, PLACE_M, make_folder

PAGE = (ROOT / "CONTRIBUTING.md").read_text("utf-8")
# So far off and so level that their ranges say little of the height.
CEILING_M = {"A": [0, 0, 3], "B": [40, 0, 3], "C": [40, 30, 3], "D": [0, 30, 3]}
SITE = f"version: 1\nside: below\nanchors: {CEILING_M}\n"


def add_files(folder, heading):
    """Each code block of the section starts with its path. Gives the folders that they went into."""
    shutil.copytree(Path(uwbloc.__file__).parent, folder / "uwbloc", ignore=shutil.ignore_patterns("__pycache__"))
    section = PAGE.partition(f"## {heading}\n")[2].partition("\n## ")[0]
    blocks = re.findall(r"```python\n# (\S+)\n(.*?)```", section, re.DOTALL)
    for path, code in blocks:
        with (folder / "uwbloc" / path).open("x", encoding="utf-8") as file:
            file.write(code)
    return [path.rpartition("/")[0] for path, _ in blocks]


def track(folder, *arguments):
    """The columns time, x, y and z."""
    environment = os.environ | {"PYTHONPATH": str(folder), "NUMBA_DISABLE_JIT": "1"}
    command = [sys.executable, "-m", "uwbloc", "track", *arguments, "-o", "track.csv"]
    subprocess.run(command, cwd=folder, env=environment, check=True)
    return np.loadtxt(folder / "track.csv", delimiter=",", skiprows=1, usecols=(0, 2, 3, 4))


def height_m(time_s):
    return 1.2 + 0.8 * np.sin(time_s / 2)


@pytest.mark.long_run
def test_a_sensor_takes_one_kind_and_one_model(tmp_path):
    assert add_files(tmp_path, "Add a sensor") == ["measurements/kinds", "estimators/fusion/sensors"]
    dice, times_s = np.random.default_rng(0), np.arange(200) / 10
    ranges = [
        f"{time_s},T,{name},{math.dist(anchor_m, (18, 14, height_m(time_s))) + dice.normal(0, 0.1)}"
        for time_s in times_s
        for name, anchor_m in CEILING_M.items()
    ]
    run = make_folder(tmp_path / "run", ranges, SITE + "bodies: {drone: {motion: drone, tags: {T: }}}")

    def error_m(*options):
        rows = track(tmp_path, "run", *options)[50:]
        return np.sqrt(np.mean((rows[:, 3] - height_m(rows[:, 0])) ** 2))

    assert error_m() > 0.25
    heights = (f"{time_s},{height_m(time_s) + dice.normal(0, 0.02)},0.02\n" for time_s in times_s)
    (run / "altitude.csv").write_text("time,height,std\n" + "".join(heights))
    assert error_m("--smooth") < error_m() < 0.04


def test_a_radio_takes_one_file(tmp_path):
    assert add_files(tmp_path, "Add a radio") == ["devices/radios"]
    make_folder(tmp_path / "run")
    line = "ACME T" + "".join(f" {name}={1000 * math.dist(each, PLACE_M):.0f}" for name, each in ANCHORS_M.items())
    (tmp_path / "acme.log").write_text(f"{line}\n" * 30)
    assert track(tmp_path, "acme.log", "--site", "run/site.yaml")[-1, 1:] == pytest.approx(PLACE_M, abs=0.02)
