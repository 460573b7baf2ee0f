"""The whole finder along a walk, with adaptive ranging and without: Figures 14 to 16, and a beacon that is moved."""

from collections.abc import Mapping, Sequence

import numpy as np

from uwbloc.experiments.luvi.walks import Course, Walk, search
from uwbloc.experiments.results import Reproduction, Table
from uwbloc.kernels import Array
from uwbloc.outputs.page import number
from uwbloc.outputs.plots import FAINT, new_figure

BEFORE, CORRIDOR, AFTER = slice(30, 70), slice(70, 105), slice(110, None)  # seconds
MOVED_AT_S, FOUND_M, IN_TIME_S = 60, 0.3, 15
_RANGINGS: Mapping[str, tuple[str, Mapping[str, object]]] = {
    "luvi, adaptive": ("luvi", {}),
    "luvi, every 0.1 s": ("luvi", {"adaptive": False}),
    "luvi, every 0.5 s": ("luvi", {"adaptive": False, "short_period": 0.5}),
    "luvi, every 1 s": ("luvi", {"adaptive": False, "short_period": 1.0}),
    "fusion, adaptive": ("fusion", {}),
    "fusion, every 0.1 s": ("fusion", {"adaptive": False}),
}


def whole_methods(result: Reproduction, walks: Sequence[Walk]) -> None:
    """Add what `uwbloc locate` gives for a recording at the full rate."""
    rows = []
    for method in ("luvi", "fusion"):
        course = search(walks, method, {}, obeys=False)
        errors_m, placed = course.errors_m[:, -1], course.placed == 1
        wrong = np.mean(course.errors_m[placed] > 0.5)
        cells = (number(errors_m.mean()), number(errors_m.max()), f"{placed[:, -1].mean():.0%}", f"{wrong:.2%}")
        rows.append((method, *cells, number(float(np.median(_first(placed))), 0)))
    header = ("method", "mean error (m)", "worst (m)", "placed", "over 0.5 m off", "first placed (s)")
    note = "The last two are of all the seconds in which it is placed, and a median; the others are at the walk's end."
    result.tables.append(Table(f"The whole methods in the office, over {len(walks)} runs", header, rows, note))


def through_the_corridor(result: Reproduction, seeds: Sequence[int]) -> None:
    """Add adaptive against fixed ranging."""
    walks = [Walk.as_written("luvi-corridor", seed) for seed in seeds]
    courses = {label: search(walks, *way) for label, way in _RANGINGS.items()}
    full = courses["luvi, every 0.1 s"].rangings[:, -1].mean()
    rows = [
        (
            label,
            f"{course.rangings[:, -1].mean() / full:.0%}",
            *(number(float(np.nanmean(course.errors_m[:, part]))) for part in (BEFORE, CORRIDOR, AFTER)),
            f"{course.placed[:, CORRIDOR].mean():.0%}",
        )
        for label, course in courses.items()
    ]
    header = ("ranging", "rangings", "office", "corridor", "back", "placed in the corridor")
    note = "The office is from 30 to 70 s, the corridor until 105 s, and back from 110 s. A mere guess is scored too."
    result.tables.append(Table(f"Mean error in m through the corridor, over {len(walks)} runs", header, rows, note))
    with new_figure(1, 2, height_in=3.8) as (figure, (errors, counts)):
        for label, course in courses.items():
            style = "-" if "adaptive" in label else ":"
            errors.plot(np.median(course.errors_m, axis=0), style)
            counts.plot(course.rangings.mean(axis=0), style, label=label)
        for axes in (errors, counts):
            axes.axvspan(CORRIDOR.start, CORRIDOR.stop, color=FAINT, zorder=0)
        errors.set(xlabel="time (s)", ylabel="median error (m)", yscale="log")
        counts.set(xlabel="time (s)", ylabel="rangings so far")
        counts.legend(loc="upper left")
    result.plots.append((figure, "Adaptive against fixed ranging. The corridor behind concrete is shaded."))


def after_a_move(result: Reproduction, seeds: Sequence[int]) -> None:
    """Add how long it takes to find a beacon again that was moved by 2 m while the radio had slowed down."""
    rows = []
    for room in ("open", "office"):
        walks = [Walk.at_random(f"luvi-{room}", seed, MOVED_AT_S) for seed in seeds]
        for method in ("luvi", "fusion"):
            times_s = times_to_find_s(search(walks, method, {}))
            in_time = f"{np.mean(times_s <= IN_TIME_S):.0%}"
            rows.append((room, method, number(float(np.median(times_s)), 0), number(times_s.max(), 0), in_time))
    header = ("room", "method", "median (s)", "longest (s)", f"within {IN_TIME_S} s")
    title = f"Time until a beacon that was moved by 2 m is placed within {FOUND_M} m, over {len(seeds)} runs"
    result.tables.append(Table(title, header, rows, labels=2))


def times_to_find_s(course: Course) -> Array:
    """From the move, for each search."""
    return _first(((course.placed == 1) & (course.errors_m <= FOUND_M))[:, MOVED_AT_S:])


def _first(seconds: Array) -> Array:
    return np.where(seconds.any(axis=1), seconds.argmax(axis=1), np.inf)
