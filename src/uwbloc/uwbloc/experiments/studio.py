"""The studio experiment: one, two or three tags on a person who stands at five test points, facing four ways."""

from dataclasses import dataclass, replace
from typing import NamedTuple

from matplotlib.figure import Figure

from uwbloc.experiments.results import Reproduction, Table, beside
from uwbloc.experiments.runs import Ranging, draw_track, draw_truth, errors_on, recorded, seeds
from uwbloc.measurements import Vector
from uwbloc.outputs.evaluation import Errors
from uwbloc.outputs.plots import new_figure
from uwbloc.simulation.description import Route, Scenario
from uwbloc.simulation.scenario import load_scenario

CREDIT = (
    'Sottile et al., "Design of a 3D Indoor Localization System Enabling Augmented Reality TV Applications", and '
    'Ehsanibalajorshary, "Design and Implementation of a 3D Indoor Localization System Enabling Augmented Reality '
    'Applications"'
)
TEST_POINTS = (0, 12, 16, 21, 23)
HEADINGS_DEG = (0.0, 90.0, 180.0, 270.0)
SIGMAS = (0.01, 0.1, 0.5, 1.5, 4.0)
MODELS = {"P": ("ekf-p", "velocity_std"), "PV": ("ekf-pv", "acceleration_std")}
_SHOULDER_HEIGHT_M = 1.56
_STAND_S = 10.0
_RANGING_RUNS = 10  # whether a link is silent is drawn once in a run, so its statistics need many


class Outfit(NamedTuple):
    """Tags on a person: their height, and the placement and mount of each."""

    height_m: float
    tags: tuple[tuple[str, Vector], ...]


_CENTRE = (0.0, 0.0, 0.0)
_SHOULDERS = (("left-shoulder", (0.0, 0.2, 0.0)), ("right-shoulder", (0.0, -0.2, 0.0)))
_BELT = (("belt", (0.0, 0.12, 0.0)), ("belt", (0.0, -0.12, 0.0)))
OUTFITS = {
    "tripod": Outfit(1.53, (("tripod", _CENTRE),)),
    "shoulder, 1 tag": Outfit(_SHOULDER_HEIGHT_M, (("right-shoulder", _CENTRE),)),
    "shoulder, 2 tags": Outfit(_SHOULDER_HEIGHT_M, _SHOULDERS),
    "shoulder, 3 tags": Outfit(_SHOULDER_HEIGHT_M, (*_SHOULDERS, ("nape", (-0.1, 0.0, 0.0)))),
    "belt, 1 tag": Outfit(0.93, (("belt", _CENTRE),)),
    "belt, 2 tags": Outfit(0.93, _BELT),
    "belt, 3 tags": Outfit(0.93, (*_BELT, ("belt", _CENTRE))),
    "pocket": Outfit(0.77, (("pocket", _CENTRE),)),
}
PUBLISHED_RANGING = {  # mean, deviation, and the share of the links that answered
    "tripod": (0.0, 0.14, None),
    "shoulder, 1 tag": (0.12, 0.55, 0.957),
    "belt, 1 tag": (0.28, 0.50, 0.886),
    "pocket": (0.45, 0.66, 0.05),
}
PUBLISHED = {  # σ, then the avg, std and RMS of the 3D error, then the RMS of the 2D, x, y and z errors, as printed
    ("tripod", "P"): (5, 0.110, 0.114, 0.158, 0.078, 0.054, 0.057, 0.138),
    ("tripod", "PV"): (6, 0.111, 0.116, 0.160, 0.078, 0.054, 0.057, 0.139),
    ("shoulder, 1 tag", "P"): (0.01, 0.380, 0.548, 0.667, 0.486, 0.392, 0.288, 0.456),
    ("shoulder, 1 tag", "PV"): (1.5, 0.386, 0.599, 0.712, 0.523, 0.434, 0.293, 0.484),
    ("shoulder, 2 tags", "P"): (0.5, 0.107, 0.038, 0.107, 0.091, 0.076, 0.049, 0.072),
    ("shoulder, 2 tags", "PV"): (0.01, 0.103, 0.034, 0.109, 0.093, 0.288, 0.057, 0.063),
    ("shoulder, 3 tags", "P"): (3.5, 0.158, 0.082, 0.134, 0.119, 0.101, 0.062, 0.094),
    ("shoulder, 3 tags", "PV"): (3, 0.158, 0.082, 0.137, 0.118, 0.101, 0.063, 0.094),
    ("belt, 2 tags", "P"): (0.9, 0.352, 0.076, 0.360, 0.196, 0.150, 0.127, 0.168),
    ("belt, 2 tags", "PV"): (0.01, 0.347, 0.097, 0.361, 0.217, 0.163, 0.143, 0.161),
    ("belt, 3 tags", "P"): (2, 0.419, 0.090, 0.428, 0.203, 0.086, 0.184, 0.191),
    ("belt, 3 tags", "PV"): (1, 0.420, 0.094, 0.430, 0.207, 0.090, 0.186, 0.193),
}


@dataclass(frozen=True)
class Swept:
    """One outfit and model: the errors at each of `SIGMAS`, and with the estimator's default."""

    by_sigma: dict[float, Errors]
    by_default: Errors

    @property
    def best_sigma(self) -> float:
        return min(self.by_sigma, key=lambda sigma: self.by_sigma[sigma].statistics("3D").rms)

    @property
    def best(self) -> Errors:
        return self.by_sigma[self.best_sigma]


def reproduce(runs: int | None, seed: int) -> Reproduction:
    """Each run is 10 s at each of the five points and four headings."""
    swept = {}
    for outfit in dict.fromkeys(outfit for outfit, _ in PUBLISHED):
        recordings = [recorded(*run) for run in standing_runs(outfit, runs or 2, seed)]
        for model, (estimator, key) in MODELS.items():
            by_sigma = {sigma: errors_on(recordings, estimator, {key: sigma}) for sigma in SIGMAS}
            swept[outfit, model] = Swept(by_sigma, errors_on(recordings, estimator, {}))
    return Reproduction(
        "Several tags on one person, in a TV studio",
        CREDIT,
        [_ranging_table(seed), _error_table(swept), _axis_table(swept), _gain_table(swept, runs or 2, seed)],
        [
            (_sweep_plot(swept), "The 3D RMS error of a person who stands still, against the process noise."),
            (_walk_plot(seed), "A presenter who walks, followed by ekf-pv with its defaults."),
        ],
    )


def dressed(scenario: str, outfit: str) -> Scenario:
    """A studio scenario whose presenter wears this outfit."""
    tags = {f"T{number}": tag for number, tag in enumerate(OUTFITS[outfit].tags)}
    mounts = {name: mount_m for name, (_, mount_m) in tags.items()}
    placements = {name: {"placement": placement} for name, (placement, _) in tags.items()}
    undressed = {"L": None, "R": None}
    changes = {
        "site": {"bodies": {"presenter": {"tags": undressed | mounts}}},
        "bodies": {"presenter": {"tags": undressed | placements}},
    }
    return load_scenario(scenario, changes)


def standing_runs(outfit: str, runs: int, seed: int, duration_s: float = _STAND_S) -> list[tuple[Scenario, int]]:
    """A scenario and a seed for each test point, heading and run."""
    tour = dressed("studio-static", outfit)
    actor = tour.bodies["presenter"]
    points_m = [actor.path.points_m[number] for number in TEST_POINTS]
    lowered_m = [(x, y, z - _SHOULDER_HEIGHT_M + OUTFITS[outfit].height_m) for x, y, z in points_m]
    stands = [Route((point_m,), heading_deg=heading) for point_m in lowered_m for heading in HEADINGS_DEG]
    bodies = [{"presenter": replace(actor, path=stand)} for stand in stands]
    scenarios = [replace(tour, bodies=each, duration_s=duration_s, truth_rate_hz=1.0) for each in bodies] * runs
    return list(zip(scenarios, seeds(seed, len(scenarios)), strict=True))


def ranging_statistics(outfit: str, seed: int) -> tuple[float, float, float]:
    """As in `PUBLISHED_RANGING`."""
    ranging = Ranging.of(standing_runs(outfit, _RANGING_RUNS, seed, duration_s=2.0))
    return float(ranging.errors_m.mean()), float(ranging.errors_m.std()), float((ranging.losses < 1).mean())


def _ranging_table(seed: int) -> Table:
    rows = []
    for outfit, (mean_m, std_m, share) in PUBLISHED_RANGING.items():
        ours = ranging_statistics(outfit, seed)
        available = beside(100 * ours[2], share and 100 * share, 1)
        rows.append((outfit.partition(",")[0], beside(ours[0], mean_m, 2), beside(ours[1], std_m, 2), available))
    return Table("Range error, to which the scenario is fitted", ("tag", "mean, m", "std, m", "available, %"), rows)


def _error_table(swept: dict[tuple[str, str], Swept]) -> Table:
    rows = []
    for case, each in swept.items():
        sigma, *published = PUBLISHED[case]
        cells = map(beside, each.best.statistics("3D")[:3], published)
        rows.append(
            (*case, f"{each.best_sigma:g} ({sigma:g})", *cells, beside(each.by_default.statistics("3D").rms, None))
        )
    header = ("tags", "model", "best sigma", "avg", "std", "RMS", "RMS with the default")
    return Table("3D error in m, standing still", header, rows, labels=2)


def _axis_table(swept: dict[tuple[str, str], Swept]) -> Table:
    axes = ("2D", "x", "y", "z")
    rows = [
        (*case, *map(beside, (each.best.statistics(axis).rms for axis in axes), PUBLISHED[case][4:]))
        for case, each in swept.items()
    ]
    return Table("RMS error in m by axis, with the best sigma", ("tags", "model", *axes), rows, labels=2)


def _gain_table(swept: dict[tuple[str, str], Swept], runs: int, seed: int) -> Table:
    outfits = ("shoulder, 1 tag", "shoulder, 2 tags")
    walks = [[recorded(dressed("studio-walk", outfit), each) for each in seeds(seed, runs)] for outfit in outfits]
    rows = []
    for model, (estimator, _) in MODELS.items():
        published = 100 * (1 - PUBLISHED[outfits[1], model][3] / PUBLISHED[outfits[0], model][3])
        for case, errors, gain in (
            ("standing, best sigma", [swept[outfit, model].best for outfit in outfits], published),
            ("standing, default", [swept[outfit, model].by_default for outfit in outfits], None),
            ("walking, default", [errors_on(walk, estimator, {}) for walk in walks], None),
        ):
            one_m, two_m = (each.statistics("3D").rms for each in errors)
            rows.append(
                (model, case, beside(one_m, None), beside(two_m, None), beside(100 * (1 - two_m / one_m), gain, 0))
            )
    return Table(
        "What a second tag on the shoulders gains",
        ("model", "case", "1 tag, m", "2 tags, m", "gain, %"),
        rows,
        labels=2,
    )


def _sweep_plot(swept: dict[tuple[str, str], Swept]) -> Figure:
    with new_figure(1, 2, height_in=3.6, sharey=True) as (figure, panels):
        for axes, (model, (estimator, key)) in zip(panels, MODELS.items(), strict=True):
            for (outfit, its_model), each in swept.items():
                if its_model == model:
                    axes.plot(
                        SIGMAS, [each.by_sigma[sigma].statistics("3D").rms for sigma in SIGMAS], "o-", label=outfit
                    )
            axes.set(xscale="log", xlabel=key, title=estimator)
        panels[0].set(ylabel="3D RMS error (m)", ylim=(0, None))
        panels[1].legend(loc="center left", bbox_to_anchor=(1.0, 0.5))
    return figure


def _walk_plot(seed: int) -> Figure:
    with new_figure(1, 2, height_in=4.6) as (figure, panels):
        for axes, outfit in zip(panels, ("shoulder, 1 tag", "shoulder, 2 tags"), strict=True):
            recording = recorded(dressed("studio-walk", outfit), seed)
            draw_truth(axes, recording)
            draw_track(axes, recording, "ekf-pv", {}, "estimate")
            axes.set_title(outfit)
        panels[1].legend(loc="center left", bbox_to_anchor=(1.0, 0.5))
    return figure
