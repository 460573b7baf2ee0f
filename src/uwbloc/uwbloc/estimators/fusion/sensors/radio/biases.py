"""The priors of a radio's bias states, which are mixtures."""

from collections.abc import Iterable

import numpy as np

from uwbloc.estimators.fusion import parameters as p
from uwbloc.estimators.fusion.adaptation import mix_prior
from uwbloc.estimators.fusion.layout import Block
from uwbloc.estimators.fusion.sensors.radio.values import TDOA
from uwbloc.estimators.fusion.state import State
from uwbloc.kernels import Array, Indices, Records, equation, kernel
from uwbloc.site.model import Body, Site


def _share_left(site: Site) -> float:
    """Of the priors of the offsets."""
    calibrated = site.range_scale != 1 or any(anchor.offset_m for anchor in site.anchors.values())
    return p.CALIBRATED_SHARE if calibrated else 1.0


def _shares_left(site: Site, tags: Iterable[str]) -> tuple[float, float]:
    """Of the priors of these tags' offsets, and of their antennas' patterns."""
    is_mapped = site.errors and set(tags) <= set(site.errors.tags)
    return (p.MAPPED_SHARE, p.MAPPED_SHARE) if is_mapped else (_share_left(site), 1.0)


def scale_std(reach_m: float) -> float:
    """With anchors about `reach_m` away. Far ones may belong to a radio that is not UWB, or stand on a rough plan."""
    return min(max(p.SCALE_STD_PER_M * reach_m, p.SCALE_STD), p.MOST_SCALE_STD)


def kit_blocks(site: Site, body: Body, reach_m: float = 0.0) -> tuple[Block, ...]:
    """What all of a body's links share. A calibration has taken up the mean slope by power."""
    share, shape = _shares_left(site, body.tags)
    return (
        Block("range offset", (share * p.OFFSET_STD_M,), p.CALIBRATION_PER_S),
        Block("range scale", (share * scale_std(reach_m),), p.CALIBRATION_PER_S),
        Block("delay by elevation", (shape * p.ELEVATION_STD_M,), p.CALIBRATION_PER_S),
        Block(
            "delay by power", (shape * p.POWER_STD_M_PER_DB,), p.CALIBRATION_PER_S, mean=p.POWER_M_PER_DB * (share == 1)
        ),
    )


def tag_block(site: Site, tag: str) -> Block:
    """A tag's offset and its antenna's pattern."""
    share, shape = _shares_left(site, [tag])
    pattern = (shape * p.FIRST_HARMONIC_STD_M,) * 2 + (shape * p.SECOND_HARMONIC_STD_M,) * 2
    return Block(f"tag {tag}", (share * p.TAG_STD_M, *pattern), p.CALIBRATION_PER_S)


def anchor_block(site: Site, name: str) -> Block:
    """An anchor's offset, which also takes up the uncertainty of its position, and the gain of any error map."""
    survey_m = (site.anchors[name].std_m or 0.0) if name in site.anchors else 0.0
    stds = float(np.hypot(_share_left(site) * p.ANCHOR_STD_M, survey_m)), *[p.MAP_GAIN_STD] * bool(site.errors)
    return Block(f"anchor {name}", stds, p.CALIBRATION_PER_S)


def link_block(link: int) -> Block:
    """A link's bias, which lasts until the body has moved or turned."""
    return Block(f"link {link}", (p.LINK_STD_M,), p.LINK_PER_S, p.LINK_PER_M, p.LINK_PER_RAD)


@equation
def link_mixture(clear_m2: Array, nlos: Array, blocked: Array) -> Array:
    """The biases' prior: (3, links, 4) shares, means and variances of clear, NLOS, walled off and misplaced."""
    mixture = np.zeros((3, len(nlos), 4))
    mixture[0, :, 0], mixture[0, :, 1] = 1 - nlos, nlos
    mixture[0, :, 2], mixture[0, :, 3] = p.WALL_SHARE * nlos + blocked, p.MISPLACED_SHARE + blocked * p.WALL_SHARE
    mixture[1] += np.array((0.0, p.NLOS_BIAS_M, p.BLOCKED_M, 0.0))
    mixture[2] = clear_m2.reshape(-1, 1) + np.array((0.0, p.NLOS_BIAS_STD_M, p.BLOCKED_M, p.MISPLACED_STD_M)) ** 2
    return mixture


def start_links(state: State, links: Records, columns: Indices, values: Records, residuals_m: Array) -> None:
    """Begin every link afresh. One whose range misfits the body's new place starts with that misfit as its bias."""
    misfits = (abs(residuals_m) > p.MISFIT_M) & (abs(residuals_m) < p.MOST_RESIDUAL_M) & (values["form"] != TDOA)
    biases_m, processes = np.zeros(len(columns)), state.processes
    biases_m[values["link"][misfits].astype(int)] = residuals_m[misfits]
    links[:], variances = 0.0, p.LINK_STD_M**2 + biases_m**2
    links["blocked"][: len(columns)], processes["mean"][columns] = biases_m != 0, biases_m
    processes["variance"][columns] = processes["prior_variance"][columns] = variances
    state.overwrite(columns, biases_m, np.diag(variances))


@kernel
def adapt_kit(
    mean: Array, covariance: Array, processes: Records, priors: Records, offset: int, calibrated: float
) -> None:
    """Give the offset and the scale a prior in which a share of the kits are `calibrated`."""
    for column, narrowing in ((offset, p.CALIBRATED_OFFSET_SHARE), (offset + 1, p.CALIBRATED_SCALE_SHARE)):
        variances = priors[column]["variance"] * np.array((narrowing**2, 1.0))
        mix_prior(
            mean,
            covariance,
            processes[column],
            column,
            (np.array((calibrated, 1 - calibrated)), np.zeros(2), variances),
        )


@equation
def _absorb(mean: Array, covariance: Array, process: Records, link: Records, column: int) -> None:
    """Outliers that keep to one value are a bias that has leapt. They then count against a place only once."""
    leap_m = link["unexplained_m"]
    if p.MISFIT_M < abs(leap_m) < p.MOST_RESIDUAL_M - 1 and abs(link["last_unexplained_m"] - leap_m) < abs(leap_m) / 2:
        covariance[column, column] += leap_m**2
        process["prior_variance"] += leap_m**2
        process["variance"] += leap_m**2
        mean[column] += leap_m
        process["mean"] += leap_m
        link["unexplained_m"], link["blocked"] = 0.0, max(link["blocked"], 0.5)


@kernel
def adapt_links(
    mean: Array, covariance: Array, processes: Records, kits: Records, links: Records, columns: Indices, step_s: float
) -> None:
    """Take each link as clear, NLOS or misplaced, and learn how common and how large such biases are."""
    kit = kits[0]
    score = information = nlos_links = count = 0.0
    used = links[: len(columns)]
    clears = np.maximum(kit["link_variance"] * np.exp(used["bias_level"]), used["unmapped_m2"])
    clears += (used["nlos_by_power"] * p.NLOS_BY_POWER_STD_M) ** 2
    mixture = link_mixture(clears, kit["nlos_share"] + p.NLOS_SHARE_BY_POWER * used["nlos_by_power"], used["blocked"])
    for number, column in enumerate(columns):
        link, process, clear, nlos = links[number], processes[column], clears[number], mixture[0, number, 1]
        _absorb(mean, covariance, process, link, column)
        weights, gradients, precisions = mix_prior(
            mean, covariance, process, column, (mixture[0, number], mixture[1, number], mixture[2, number])
        )
        if weights.sum() == 0:
            continue
        link["blocked"] += min(step_s / p.BLOCKED_MEMORY_S, 1.0) * (weights[2:].sum() - link["blocked"])
        lasting = 1 - link["blocked"] * (1 - p.BLOCKED_FORGETTING)
        process["per_m"], process["per_rad"] = lasting * p.LINK_PER_M, lasting * p.LINK_PER_RAD
        own_score = clear * (weights @ gradients) + p.SPREAD_BY_NLOS * (1 - weights[0] - nlos)
        gain = min(step_s * process["rate"] * p.SPREAD_LEARNING, p.MOST_SPREAD_GAIN)
        level = link["bias_level"] + gain * (own_score - p.SPREAD_SHRINKAGE * link["bias_level"])
        link["bias_level"] = min(max(level, p.LEAST_SPREAD), p.MOST_SPREAD)
        score += weights[0] * clear * gradients[0]
        information += weights[0] * clear * precisions[0]
        nlos_links, count = nlos_links + weights[1], count + 1
    gain = step_s * p.LINK_LEARNING_PER_S
    clear = kit["link_variance"] * np.exp(min(gain * score / (information + 1), p.MOST_LINK_LOG_GROWTH))
    kit["link_variance"] = min(max(clear, p.LEAST_LINK_STD_M**2), p.MOST_LINK_STD_M**2)
    nlos = kit["nlos_share"] + gain * (nlos_links - count * kit["nlos_share"]) / max(count, 1)
    kit["nlos_share"] = min(max(nlos, p.LEAST_NLOS_SHARE), p.MOST_NLOS_SHARE)
