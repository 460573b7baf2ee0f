"""The sport experiment: a particle filter and a Kalman filter on an athlete, with each of the three options."""

from collections.abc import Mapping, Sequence

from matplotlib.figure import Figure

from uwbloc.experiments.results import Reproduction, Table, beside
from uwbloc.experiments.runs import Ranging, draw_distribution, draw_track, draw_truth, errors_on, recorded, seeds
from uwbloc.outputs.plots import new_figure
from uwbloc.recordings.base import Recording
from uwbloc.simulation.placements import POSTURE_LOSSES, SPORT_LOSSES
from uwbloc.simulation.scenario import load_scenario

CREDIT = 'Ridolfi et al., "Experimental Evaluation of UWB Indoor Positioning for Sport Postures"'
MOVEMENTS = {"running": "sport-run", "walking": "sport-walk", "accelerating": "sport-accelerate"}
# The paper gives both filters one motion model and one range deviation: the particle filter's defaults.
FILTERS: dict[str, dict[str, object]] = {"particle": {}, "ekf-pv": {"range_std": 0.25, "acceleration_std": 10.0}}
OPTIONS: dict[str, dict[str, object]] = {
    "none": {},
    "bias removal": {"bias": 0.096},
    "NLOS detection": {"nlos": True},
    "path determination": {"path_determination": True},
}
PUBLISHED_MM = {  # Table 4, in the order of OPTIONS
    ("particle", "running"): (193.9, 132.2, 189.4, 187.6),
    ("particle", "walking"): (204.6, 169.0, 208.8, 198.4),
    ("particle", "accelerating"): (151.0, 123.5, 152.5, 160.8),
    ("ekf-pv", "running"): (179.3, 140.5, 166.4, 215.7),
    ("ekf-pv", "walking"): (203.8, 170.3, 207.6, 213.4),
    ("ekf-pv", "accelerating"): (166.7, 149.4, 164.3, 153.9),
}
PUBLISHED_RANGING_MM = {"shift (median)": 96.0, "deviation": 250.0, "mean absolute": 139.0}
_PUBLISHED_MEDIANS_MM = {"particle": 100.0, "ekf-pv": 170.0}  # on the figure of eight
_AVAILABLE_UNDER = 0.1  # of packet loss


def reproduce(runs: int | None, seed: int) -> Reproduction:
    """Each run is 30 s of each movement."""
    run_seeds = seeds(seed, runs or 5)
    courses = {name: [recorded(load_scenario(name), seed)] for name in ("sport-eight", "velodrome", "sprint")}
    return Reproduction(
        "Particle and Kalman filters on athletes",
        CREDIT,
        [_ranging_table(seed), _placement_table(seed), _option_table(run_seeds), _course_table(courses)],
        [
            (_eight_plot(courses["sport-eight"][0]), "The figure of eight, and the distribution of its errors."),
            (_course_plot(courses["velodrome"][0], 6.0), "The velodrome, at 9 m/s."),
            (_course_plot(courses["sprint"][0], 2.2), "The 60 m track."),
        ],
    )


def mean_error_mm(recordings: Sequence[Recording], estimator: str, options: Mapping[str, object]) -> float:
    """The mean horizontal error of one of `FILTERS`."""
    return 1000 * errors_on(recordings, estimator, {**FILTERS[estimator], **options}).statistics("2D").avg


def standing(placement: str, seed: int, runs: int = 1) -> Ranging:
    """The ranging of an athlete who stays in the middle of the lab."""
    still = {"bodies": {"athlete": {"path": {"points": [[0, 0]], "heading": -135, "bounce": 0}}}}
    scenario = load_scenario("sport-walk", {"duration": 60, "radio": {"placement": placement}, **still})
    return Ranging.of((scenario, each) for each in seeds(seed, runs))


def ranging_statistics_mm(seed: int) -> tuple[float, float, float]:
    """As in `PUBLISHED_RANGING_MM`, with the tag on the head."""
    errors_mm = 1000 * standing("head/upright", seed, runs=5).errors_m
    return float(sorted(errors_mm)[len(errors_mm) // 2]), float(errors_mm.std()), float(abs(errors_mm).mean())


def _ranging_table(seed: int) -> Table:
    cells = [beside(*pair, 0) for pair in zip(ranging_statistics_mm(seed), PUBLISHED_RANGING_MM.values(), strict=True)]
    return Table(
        "Range error in mm, to which the scenario is fitted", ("tag", *PUBLISHED_RANGING_MM), [("head", *cells)]
    )


def _placement_table(seed: int) -> Table:
    postures = ("upright", "bent", "squat", "flat")
    rows = []
    for place, published in SPORT_LOSSES.items():
        losses = standing(place, seed).losses
        available = beside(
            (losses < _AVAILABLE_UNDER).sum(), sum(loss / 100 < _AVAILABLE_UNDER for loss in published), 0
        )
        by_posture = [
            beside(100 * standing(f"{place}/{posture}", seed).losses.mean(), POSTURE_LOSSES[place][posture], 0)
            for posture in (postures if place in POSTURE_LOSSES else ())
        ]
        loss = beside(100 * losses.mean(), sum(published) / len(published), 1)
        rows.append((place, available, loss, *(by_posture or [""] * len(postures))))
    return Table(
        "Packet loss in % by placement and posture, to which the scenario is fitted",
        ("tag", "anchors available", "loss", *postures),
        rows,
        "An anchor is available under 10% loss. The paper measured placements and postures in different rooms.",
    )


def _option_table(run_seeds: list[int]) -> Table:
    recordings = {name: [recorded(load_scenario(file), each) for each in run_seeds] for name, file in MOVEMENTS.items()}
    rows = []
    for (estimator, movement), published in PUBLISHED_MM.items():
        ours = [mean_error_mm(recordings[movement], estimator, options) for options in OPTIONS.values()]
        rows.append((estimator, movement, *(beside(*pair, 0) for pair in zip(ours, published, strict=True))))
    return Table(
        "Mean horizontal error in mm, with each option alone", ("filter", "movement", *OPTIONS), rows, labels=2
    )


def _course_table(courses: Mapping[str, Sequence[Recording]]) -> Table:
    rows = []
    for name, recordings in courses.items():
        for estimator, settings in FILTERS.items():
            errors = errors_on(recordings, estimator, settings)
            sizes_mm = sorted(1000 * errors.sizes_m("2D"))
            median = beside(
                sizes_mm[len(sizes_mm) // 2], _PUBLISHED_MEDIANS_MM[estimator] if name == "sport-eight" else None, 0
            )
            means = [beside(1000 * errors.statistics(axes).avg, None, 0) for axes in ("2D", "3D")]
            rows.append((name, estimator, median, *means))
    header = ("scenario", "filter", "2D median", "2D mean", "3D mean")
    return Table(
        "Error in mm on the other courses", header, rows, "The paper has no truth for the two tracks.", labels=2
    )


def _eight_plot(recording: Recording) -> Figure:
    with new_figure(1, 2, height_in=4.2) as (figure, (floor, distribution)):
        draw_truth(floor, recording)
        for estimator, settings in FILTERS.items():
            draw_track(floor, recording, estimator, settings, estimator)
            draw_distribution(distribution, errors_on([recording], estimator, settings).sizes_m("2D"), estimator)
        distribution.set(xlabel="horizontal error (m)", xlim=(0, 0.6))
        distribution.legend()
    return figure


def _course_plot(recording: Recording, height_in: float) -> Figure:
    with new_figure(height_in=height_in) as (figure, (floor,)):
        draw_truth(floor, recording)
        for estimator, settings in FILTERS.items():
            draw_track(floor, recording, estimator, settings, estimator)
        floor.legend(loc="center left", bbox_to_anchor=(1.0, 0.5))
    return figure
