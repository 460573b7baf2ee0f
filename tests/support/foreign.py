"""One known run, to be written as other people's tables and messages."""

import math
import re

import pytest

from uwbloc.errors import InputError
from uwbloc.measurements import PositionFix, RangeEpoch
from uwbloc.recordings.opening import open_recording

PLACES_M = [(0.0, 0.0, 2.5), (9.0, 0.5, 0.4), (8.0, 7.0, 2.2), (-0.5, 6.0, 1.2)]
NAMES = ["A0", "A1", "A2", "A3"]
STEPS = range(24)  # at 10 Hz
ROBOT = "bodies: {robot: {height: 0.75, tags: {T0: [0, 0, 0.25]}}}\n"


def site_text(names=NAMES, more=ROBOT):
    anchors = ", ".join(f'"{name}": {list(place)}' for name, place in zip(names, PLACES_M, strict=False))
    return f"version: 1\nanchors: {{{anchors}}}\n{more}"


def place_m(step, tag=0):
    return round(2.013 + 0.071 * step + 3 * tag, 3), round(1.507 + 0.043 * step + 2 * tag, 3), 1.0


def range_m(step, anchor, tag=0):
    return round(math.dist(place_m(step, tag), PLACES_M[anchor]), 3)


def true_ranges(tags=("T0",), names=NAMES):
    return {
        (step, tag, name): pytest.approx(range_m(step, anchor, number), abs=1e-5)
        for step in STEPS
        for number, tag in enumerate(tags)
        for anchor, name in enumerate(names)
    }


def true_fixes(tags=("T0",)):
    return {(step, tag): pytest.approx(place_m(step, n), abs=1e-5) for step in STEPS for n, tag in enumerate(tags)}


def read(path):
    """The ranges by step, tag and anchor, or else the fixes by step and tag; and what was said."""
    recording = open_recording(path)
    stream = list(recording.measurements())
    ranges, fixes = {}, {}
    for each in stream:
        step = round((each.stamp_ns - stream[0].stamp_ns) / 1e8)
        if isinstance(each, RangeEpoch):
            ranges |= {(step, each.tag, value.anchor): value.distance_m for value in each.ranges}
        elif isinstance(each, PositionFix):
            fixes[step, each.tag] = each.position_m
    return ranges or fixes, "\n".join((*recording.problems.lines(), *sorted(recording.problems.notes)))


def refusal(path, cause):
    with pytest.raises(InputError, match=cause) as error:
        read(path)
    return str(error.value)


def adopt(text, folder):
    """Put the mapping that a message shows into the site file, as a user would."""
    with (folder / "site.yaml").open("a") as file:
        file.write(re.search(r"^sources:\n(  - .*\n?)+", text, re.MULTILINE)[0])
