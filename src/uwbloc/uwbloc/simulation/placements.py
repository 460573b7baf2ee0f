"""Places on a person where a tag is worn, fitted to published ranging statistics and to nothing else."""

from dataclasses import replace

from uwbloc.errors import InputError, did_you_mean
from uwbloc.simulation.description import Placement, Shadow

# Sottile et al., Table I: the mean and deviation of the error, and the share of the links that answer at all.
_HEAD = Shadow(excess_m=(1.0, 4.0), reflected=0.45, noise_m=0.05, silent=0.3, width_deg=50.0)
_STUDIO = {
    "tripod": Placement(),
    "right-shoulder": Placement((replace(_HEAD, bearing_deg=90.0),)),
    "left-shoulder": Placement((replace(_HEAD, bearing_deg=-90.0),)),
    "nape": Placement((_HEAD,)),
    "belt": Placement((Shadow(excess_m=(0.3, 1.7), noise_m=0.05, silent=0.32, width_deg=128.0),)),
    "pocket": Placement((Shadow(excess_m=(0.4, 2.05), reflected=0.36, noise_m=0.05, silent=0.95, width_deg=360.0),)),
}

# Ridolfi et al., Table 2: packet loss in % to eight anchors round the wearer. The body hides anchor 4 from the chest,
# and 2 from the right arm, so anchor 0 is taken as straight ahead and the others as following anticlockwise.
SPORT_LOSSES = {
    "chest": (0.0, 0.0, 5.6, 53.2, 79.2, 70.4, 0.4, 1.2),
    "stomach": (0.0, 0.8, 10.0, 17.2, 29.6, 18.0, 0.4, 0.8),
    "hip": (4.4, 9.2, 92.0, 4.4, 2.4, 8.0, 27.2, 1.6),
    "arm-side": (0.8, 4.4, 38.0, 2.4, 9.2, 1.6, 0.8, 1.2),
    "arm-front": (0.8, 0.4, 10.4, 12.8, 56.4, 3.6, 0.4, 2.0),
    "thigh-side": (0.4, 5.2, 9.2, 1.2, 0.8, 4.8, 1.2, 0.4),
    "thigh-front": (0.8, 6.0, 2.8, 7.6, 16.4, 10.0, 0.8, 0.4),
    "neck": (7.2, 46.0, 4.0, 1.6, 1.2, 0.4, 2.4, 13.6),
    "head": (0.8, 0.8, 1.2, 2.4, 4.8, 0.0, 0.4, 1.2),
}
# Their Table 3: packet loss in % over all anchors, by posture.
POSTURE_LOSSES = {
    "arm-side": {"flat": 8, "bent": 28, "squat": 18, "upright": 34},
    "neck": {"flat": 3, "bent": 25, "squat": 6, "upright": 32},
    "head": {"flat": 11, "bent": 19, "squat": 19, "upright": 8, "accelerating": 17, "jumping": 14},
}
_TORSO = Shadow(excess_m=(0.2, 1.0), reflected=0.5, width_deg=45.0)


def _sport_placement(losses_percent: tuple[float, ...], mean_percent: float | None = None) -> Placement:
    losses = [loss / 100 for loss in losses_percent]
    if mean_percent is not None:
        mean, wanted = sum(losses) / len(losses), mean_percent / 100
        # Less loss scales the pattern down; more loss adds the same chance of failing in every direction.
        scale, added = min(wanted / mean, 1.0), max((wanted - mean) / (1 - mean), 0.0)
        losses = [1 - (1 - scale * loss) * (1 - added) for loss in losses]
    # The paper gives no errors by bearing. Where it counts an anchor as unavailable, we put the body in the way.
    shadows = [replace(_TORSO, bearing_deg=45.0 * i) for i, loss in enumerate(losses_percent) if loss >= 10]
    return Placement(tuple(shadows), losses=tuple(losses))


PLACEMENTS = (
    _STUDIO
    | {place: _sport_placement(losses) for place, losses in SPORT_LOSSES.items()}
    | {
        f"{place}/{posture}": _sport_placement(SPORT_LOSSES[place], mean)
        for place, postures in POSTURE_LOSSES.items()
        for posture, mean in postures.items()
    }
)


def placement_named(name: str, place: str) -> Placement:
    """One of `PLACEMENTS`."""
    if name not in PLACEMENTS:
        raise InputError(f"{place}: unknown placement '{name[:40]}'; {did_you_mean(name, PLACEMENTS)}")
    return PLACEMENTS[name]
