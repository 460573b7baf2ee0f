"""The one notion of rest: a body is in one place while it stays nearer to a held pose than its estimate jitters.

`HISTORY` keeps for how long that has been so, and how far the body has gone from one such place to the next.
"""

import numpy as np

from uwbloc.estimators.fusion import parameters as p
from uwbloc.estimators.fusion.layout import POSITION, YAW
from uwbloc.kernels import Array, Records, equation, kernel


@equation
def is_at_rest(history: Records) -> bool:
    """Whether the body has been in one place for long."""
    return bool(history["still_s"] >= p.REST_AFTER_S)


@kernel
def watch_rest(mean: Array, covariance: Array, rotation: Array, history: Records, step_s: float) -> None:
    """Follow one step."""
    held_m, held_rotation = history["held_m"], history["held_rotation"]
    off_m, slacks = mean[POSITION] - held_m, p.REST_SLACK_STDS * np.sqrt(np.abs(np.diag(covariance)))
    turn_rad = np.sqrt(((rotation - held_rotation) ** 2).sum() / 2)
    history["still_s"] += step_s
    history["age_s"] += step_s
    if (np.abs(off_m) > p.REST_SLACK_M + slacks[POSITION]).any() or turn_rad > p.REST_SLACK_RAD + slacks[YAW]:
        history["still_s"] = 0.0
        history["travelled_m"] += np.sqrt(off_m @ off_m) * (history["age_s"] > p.SETTLING_S)
        held_m += off_m
    elif not is_at_rest(history):
        held_m += off_m * step_s / max(history["still_s"], 1e-9)  # the mean since it stopped
    if not is_at_rest(history):
        held_rotation[:] = rotation
