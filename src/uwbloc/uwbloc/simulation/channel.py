"""The air between one tag and the anchors. Arrays have a row for each time and a column for each anchor."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from uwbloc.kernels import Array, Mask
from uwbloc.models.sight import passes_through
from uwbloc.simulation.description import Obstruction, RadioModel, Scenario, Shadow
from uwbloc.simulation.trajectory import wrapped
from uwbloc.site.model import Obstacle


@dataclass
class Links:
    """How the links fare over a block of times."""

    distances_m: Array
    errors_m: Array
    heard: Mask
    obstructed: Mask


class Channel:
    """Gives the errors of a tag's links, block after block, and remembers what persists from one to the next."""

    def __init__(self, radio: RadioModel, scenario: Scenario, anchors: int, dice: np.random.Generator) -> None:
        self._radio = radio
        self._dice = dice
        self._link_biases_m = dice.normal(0.0, radio.link_bias_m, anchors)
        self._obstacles = [(*each, _Encounters(anchors, dice)) for each in _obstructions(scenario)]
        self._shadows = [(shadow, _Encounters(anchors, dice)) for shadow in radio.placement.shadows]
        self._spells = _Encounters(anchors, dice)
        self._spell_phases = dice.random(anchors)

    def links(self, times_s: Array, tag_m: Array, yaws_rad: Array, anchors_m: Array) -> Links:
        """The next block. `tag_m` is (times, 3) and `anchors_m` is (times, anchors, 3)."""
        rays_m = anchors_m - tag_m[:, None]
        bearings_rad = np.arctan2(rays_m[..., 1], rays_m[..., 0]) - yaws_rad[:, None]
        links = self._in_clear_sight(np.linalg.norm(rays_m, axis=2))
        if losses := self._radio.placement.losses:
            sectors_rad = np.arange(len(losses)) * math.tau / len(losses)
            links.heard &= ~self._chance(np.interp(bearings_rad, sectors_rad, losses, period=math.tau), links)
        for shadow, encounters in self._shadows:
            self._obstruct(links, shadow, _in_shadow(shadow, bearings_rad), encounters)
        for obstacle, obstruction, encounters in self._obstacles:
            self._obstruct(links, obstruction, passes_through(obstacle, tag_m[:, None], anchors_m), encounters)
        self._add_spells(links, times_s)
        outliers = self._chance(self._radio.outliers.share, links)
        links.errors_m += outliers * self._dice.uniform(*self._radio.outliers.excess_m, outliers.shape)
        return links

    def powers(self, links: Links) -> tuple[Array, Array]:
        """RX and first-path power in dBm. Their gap has the mean and spread of a DW1000's in Fontaine et al.'s data."""
        shape = links.distances_m.shape
        fading_db = np.where(links.obstructed, 4.3, 1.1) * np.log10(np.maximum(links.distances_m, 0.1))
        rx_dbm = -79.0 - fading_db + self._dice.normal(0.0, 1.0, shape)
        gaps_db = np.where(links.obstructed, self._dice.gamma(2.5, 3.85, shape), self._dice.gamma(3.1, 1.57, shape))
        return rx_dbm, rx_dbm - gaps_db

    def _in_clear_sight(self, distances_m: Array) -> Links:
        radio = self._radio
        biases_m = radio.bias_m + radio.placement.bias_m + radio.bias_per_metre * distances_m + self._link_biases_m
        noises_m = np.maximum(radio.noise_m + radio.noise_per_metre * distances_m, radio.min_noise_m)
        heard = (distances_m <= radio.reach_m) & (self._dice.random(distances_m.shape) >= radio.loss)
        return Links(distances_m, self._dice.normal(biases_m, noises_m), heard, np.zeros_like(heard))

    def _obstruct(self, links: Links, obstruction: Obstruction, blocked: Mask, encounters: "_Encounters") -> None:
        size, fate = encounters.draws(blocked)
        shortest_m, longest_m = obstruction.excess_m
        excess_m = self._chance(obstruction.reflected, links) * (shortest_m + size * (longest_m - shortest_m))
        links.errors_m += blocked * self._dice.normal(excess_m, obstruction.noise_m)
        links.heard &= ~(blocked & ((fate < obstruction.silent) | self._chance(obstruction.loss, links)))
        links.obstructed |= blocked

    def _add_spells(self, links: Links, times_s: Array) -> None:
        spells = self._radio.spells
        size, fate = self._spells.draws(np.floor(times_s[:, None] / spells.duration_s + self._spell_phases))
        blocked = fate < spells.share
        links.errors_m -= blocked * spells.mean_excess_m * np.log1p(-size)
        links.obstructed |= blocked

    def _chance(self, share: float | Array, links: Links) -> Mask:
        return self._dice.random(links.distances_m.shape) < share


class _Encounters:
    """Two uniform draws for each link, which hold until its state changes."""

    def __init__(self, anchors: int, dice: np.random.Generator) -> None:
        self._dice = dice
        self._states = np.full(anchors, np.nan)
        self._held = np.zeros((anchors, 2))

    def draws(self, states: Mask | Array) -> tuple[Array, Array]:
        times, anchors = states.shape
        changed = states != np.vstack((self._states, states[:-1]))
        latest_change = np.maximum.accumulate(changed * np.arange(1, times + 1)[:, None], axis=0)
        candidates = np.concatenate((self._held[None], self._dice.random((times, anchors, 2))))
        held = candidates[latest_change, np.arange(anchors)]
        self._states, self._held = states[-1].astype(float), held[-1]
        return held[..., 0], held[..., 1]


def _in_shadow(shadow: Shadow, bearings_rad: Array) -> Mask:
    return np.abs(wrapped(bearings_rad - math.radians(shadow.bearing_deg))) <= math.radians(shadow.width_deg) / 2


def _obstructions(scenario: Scenario) -> Iterator[tuple[Obstacle, Obstruction]]:
    """The scenario's walls and the site's obstacles: where each is, and what it does to a link."""
    for wall in scenario.walls:
        yield Obstacle(wall.ends_m, is_solid=False), wall
    for each in scenario.site.obstacles.values():
        yield each, Obstruction(silent=1.0) if each.excess_m is None else Obstruction((0.0, 2 * each.excess_m))
