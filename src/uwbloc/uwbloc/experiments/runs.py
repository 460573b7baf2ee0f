"""What the studio and sport experiments do with a scenario: run it, track it, and take its ranging statistics."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes

from uwbloc.kernels import Array
from uwbloc.measurements import NS_PER_S, RangeEpoch
from uwbloc.outputs.evaluation import Errors, evaluate
from uwbloc.outputs.plots import INK, draw_floor
from uwbloc.outputs.tracks import tracks_of
from uwbloc.recordings.base import MemoryRecording, Recording
from uwbloc.simulation.description import Scenario
from uwbloc.simulation.simulator import simulate
from uwbloc.simulation.world import during
from uwbloc.tracking.offline import track

START_UP_S = 1.0  # not scored


def seeds(seed: int, count: int) -> list[int]:
    """A seed for each of `count` runs. Those of another `seed` are others."""
    return [int(each) for each in np.random.SeedSequence(seed).generate_state(count)]


def recorded(scenario: Scenario, seed: int) -> MemoryRecording:
    """A run that is to be tracked more than once."""
    simulation = simulate(scenario, seed)
    return MemoryRecording(scenario.site, list(simulation.measurements()), list(simulation.truth()))


def errors_on(recordings: Iterable[Recording], estimator: str, settings: Mapping[str, object]) -> Errors:
    """An estimator's errors on all the recordings together."""
    return Errors.pooled(
        errors
        for recording in recordings
        for errors in evaluate(track(recording, estimator, settings), recording.truth(), START_UP_S).values()
    )


@dataclass(frozen=True)
class Ranging:
    """The error of every range, and the packet loss of every link to an anchor that works."""

    errors_m: Array
    losses: Array

    @classmethod
    def of(cls, runs: Iterable[tuple[Scenario, int]]) -> "Ranging":
        """Over scenarios, each with its seed."""
        links = [link for scenario, seed in runs for link in _links(scenario, seed)]
        return cls(np.concatenate([errors_m for errors_m, _ in links]), np.array([loss for _, loss in links]))


def _links(scenario: Scenario, seed: int) -> Iterable[tuple[Array, float]]:
    simulation = simulate(scenario, seed)
    world = simulation.world
    heard: dict[tuple[str, str], list[tuple[float, float]]] = {}
    for epoch in simulation.measurements():
        for each in epoch.ranges if isinstance(epoch, RangeEpoch) else ():
            heard.setdefault((epoch[1], each.anchor), []).append((epoch.stamp_ns / NS_PER_S, each.distance_m))
    working = [name for name in scenario.site.anchors if during(world.true_anchor(name).present_s, np.zeros(1))[0]]
    for body, actor in scenario.bodies.items():
        for tag, radio in actor.tags.items():
            sent = sum(len(times_s) for times_s, _ in world.clock(radio.rate_hz, radio.phase_s))
            for anchor in working:
                times_s, measured_m = np.array(heard.get((tag, anchor), [])).reshape(-1, 2).T
                tag_m = world.trajectories[body].point(times_s, world.body(body).tags[tag].position_m)
                true_m = np.linalg.norm(tag_m - world.anchor_positions(anchor, times_s), axis=1)
                yield measured_m - true_m, 1 - len(times_s) / sent


def draw_truth(axes: Axes, recording: Recording) -> None:
    """The floor with its anchors, and the true path."""
    draw_floor(axes, {name: anchor.position_m for name, anchor in recording.site.anchors.items()})
    x, y, _ = np.array([pose.position_m for pose in recording.truth()]).T
    axes.plot(x, y, color=INK, linewidth=0.8, label="truth", zorder=3)


def draw_track(axes: Axes, recording: Recording, estimator: str, settings: Mapping[str, object], label: str) -> None:
    """An estimator's positions, as dots."""
    for each in tracks_of(track(recording, estimator, settings)).values():
        axes.plot(*each.positions_m[:, :2].T, ".", markersize=2.5, label=label)


def draw_distribution(axes: Axes, sizes_m: Array, label: str) -> None:
    """The share of the errors that are under each size."""
    shares = np.linspace(0.0, 1.0, 201)
    axes.plot(np.quantile(sizes_m, shares), shares, label=label)
    axes.set(ylabel="share of estimates", ylim=(0, 1))
