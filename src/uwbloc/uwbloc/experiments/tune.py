"""Sweeping one setting of an estimator against the truth."""

import dataclasses
import math
import multiprocessing
import typing
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np
from matplotlib.figure import Figure

from uwbloc.errors import InputError, did_you_mean
from uwbloc.estimators.registry import estimator_class
from uwbloc.estimators.settings import make_settings
from uwbloc.outputs.evaluation import Errors, Statistics, evaluate
from uwbloc.outputs.plots import INK, literal, new_figure
from uwbloc.recordings.opening import open_recording
from uwbloc.tracking.offline import track

MAX_VALUES = 200
START_UP_S = 2.0  # of each body, which is not scored
_DEFAULT_COUNT = 9
_DEFAULT_FACTOR = 30.0


@dataclass(frozen=True)
class Sweep:
    """The runs to make: every value of `key` on every recording, with the other `settings` held."""

    recordings: Sequence[Path]
    site_file: Path | None
    estimator: str
    settings: Mapping[str, str]
    key: str
    values: Sequence[str]
    axes: str = "3D"

    def run(self, jobs: int) -> Iterator[Statistics]:
        """The error for each value in turn, pooled over recordings and bodies. Bad input is refused before any run."""
        for value in self.values:
            make_settings(estimator_class(self.estimator).Settings, {**self.settings, self.key: value})
        for path in self.recordings:
            if next(open_recording(path, self.site_file).truth(), None) is None:
                raise InputError(f"{path}: the recording has no truth to tune against")
        if jobs == 1:
            yield from map(self.error_with, self.values)
            return
        # The first run is made alone: it fills the cache of compiled kernels, which every worker would else compile.
        yield self.error_with(self.values[0])
        with ProcessPoolExecutor(min(jobs, len(self.values)), multiprocessing.get_context("spawn")) as pool:
            yield from pool.map(self.error_with, self.values[1:])

    def error_with(self, value: str) -> Statistics:
        """One value's runs. All NaN if they gave nothing to compare."""
        errors: list[Errors] = []
        for path in self.recordings:
            recording = open_recording(path, self.site_file)
            estimates = track(recording, self.estimator, {**self.settings, self.key: value})
            errors += evaluate(estimates, recording.truth(), START_UP_S).values()
        return Errors.pooled(errors).statistics(self.axes) if errors else Statistics.of(np.empty(0))

    def best(self, results: Sequence[Statistics]) -> int:
        """The index of the value with the least RMS error."""
        if all(math.isnan(each.rms) for each in results):
            raise InputError(f"{self.recordings[0]}: '{self.estimator}' gave no estimate that the truth covers")
        return int(np.nanargmin([each.rms for each in results]))

    def plot(self, results: Sequence[Statistics]) -> Figure:
        """The error against the setting."""
        numbers, best = _numbers(self.values), self.best(results)
        places = np.array(numbers) if numbers else np.array([literal(value) for value in self.values])
        line = "-" if numbers else ""
        with new_figure(width_in=7.6, height_in=3.8) as (figure, (axes,)):
            for label, column in (("RMS", "rms"), ("mean", "avg"), ("95th percentile", "p95")):
                axes.plot(places, [getattr(each, column) for each in results], f"o{line}", markersize=4, label=label)
            axes.plot([places[best]], results[best].rms, "o", color=INK, fillstyle="none", markersize=12, label="best")
            if numbers and min(numbers) > 0 and max(numbers) >= 10 * min(numbers):
                axes.set_xscale("log")
            axes.set(xlabel=self.key, ylabel=f"{self.axes} error (m)", title=self.estimator)
            axes.set_ylim(0, 1.05 * min(np.nanmax([each.p95 for each in results]), 8 * results[best].p95) or 1e-3)
            axes.legend(loc="center left", bbox_to_anchor=(1.0, 0.5))
        return figure

    def is_at_the_edge(self, best: int) -> bool:
        """Whether a better value may lie beyond those that were tried."""
        numbers = _numbers(self.values)
        return len(numbers) > 2 and numbers[best] in {min(numbers), max(numbers)}


def values_to_try(estimator: str, request: str) -> tuple[str, list[str]]:
    """The key and values of KEY=A,B,C, of KEY=LOW:HIGH[:COUNT], or of KEY alone: its choices, or around its default."""
    key, _, text = (part.strip() for part in request.partition("="))
    kind = estimator_class(estimator).Settings
    fields = {field.name: field for field in dataclasses.fields(kind)}
    if key not in fields:
        raise InputError(f"'{estimator}' has no setting '{key}'; {did_you_mean(key, fields)}")
    hint, field = typing.get_type_hints(kind)[key], fields[key]
    whole = int in {hint, *typing.get_args(hint)}
    if ":" in text:
        values = _spread(*_span(request, text), whole=whole)
    elif text:
        values = [value.strip() for value in text.split(",")]
    elif hint is bool or typing.get_origin(hint) is Literal:
        values = [str(choice) for choice in typing.get_args(hint) or ("false", "true")]
    elif isinstance(field.default, int | float) and field.default > 0:
        low, high = field.default / _DEFAULT_FACTOR, field.default * _DEFAULT_FACTOR
        low, high = max(low, field.metadata["least"]), min(high, field.metadata["most"])
        values = _spread(low, high, _DEFAULT_COUNT, whole=whole)
    else:
        raise InputError(f"--sweep {key}: its default gives no scale, so write {key}=LOW:HIGH or {key}=A,B,C")
    if len(values) > MAX_VALUES:
        raise InputError(f"--sweep {key}: over {MAX_VALUES} values")
    values = list(dict.fromkeys(values))
    return key, sorted(values, key=float) if _numbers(values) else values


def _span(request: str, text: str) -> tuple[float, float, int]:
    numbers = _numbers(text.split(":"))
    low, high, count = (*numbers, _DEFAULT_COUNT)[:3] if len(numbers) in {2, 3} else (0.0, 0.0, 0.0)
    if not (low < high and 2 <= count <= MAX_VALUES):
        raise InputError(f"--sweep {request}: write LOW:HIGH or LOW:HIGH:COUNT, with 2 to {MAX_VALUES} values")
    return low, high, int(count)


def _spread(low: float, high: float, count: int, *, whole: bool) -> list[str]:
    """In equal ratios over a decade or more, with three digits; else in equal steps."""
    is_wide = low > 0 and high >= 10 * low
    numbers = np.geomspace(low, high, count) if is_wide else np.linspace(low, high, count).round(12) + 0.0
    return [f"{number:.0f}" if whole else f"{number:.{3 if is_wide else 6}g}" for number in numbers]


def _numbers(values: Sequence[str]) -> list[float]:
    """The values as numbers; none unless all are."""
    try:
        numbers = [float(value) for value in values]
    except ValueError:
        return []
    return numbers if all(map(math.isfinite, numbers)) else []
