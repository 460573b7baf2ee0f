"""A `Block` of the filter over a whole path.

    x = μ + σ z        z⁺ = ρ z + sqrt(1 - ρ²) w        ρ = exp(-Δ age)

Its age is how much it has forgotten with time, travel and turning. It has one unknown for each step of age, so a
kit's offset has a few in an hour, and a link's bias several in a metre.
"""

from typing import NamedTuple

import numpy as np

from uwbloc.estimators.fusion import parameters as p
from uwbloc.estimators.fusion.batch.optimiser import Checked, Factor
from uwbloc.estimators.fusion.batch.readings import group_numbers
from uwbloc.estimators.fusion.layout import Block
from uwbloc.kernels import Array, Indices
from uwbloc.solvers.least_squares import Term, Unknowns


class Clock(NamedTuple):
    """The time, the travel and the turning up to some moments."""

    times_s: Array
    travels_m: Array
    turns_rad: Array

    def at(self, rows: Indices) -> "Clock":
        """Some of the moments."""
        return Clock(*(each[rows] for each in self))

    def ages(self, block: Block) -> Array:
        """Of a block, at each."""
        return block.per_s * self.times_s + block.per_m * self.travels_m + block.per_rad * self.turns_rad


class Process(Factor):
    """One independent copy of a block for each of the `chains`, at the moments when it is used.

    `places` are its unknowns at each moment. `means` and `stds` have a row for each cell, which is a step of one chain.
    """

    def __init__(
        self, unknowns: Unknowns, block: Block, clock: Clock, chains: Indices | None = None, step: float = p.SLOW_STEP
    ) -> None:
        ages = clock.ages(block)
        chains = np.zeros(len(ages), np.int64) if chains is None else chains
        self.cells = group_numbers((ages - ages.min()) // step, chains)  # by moment
        self.firsts = np.unique(self.cells, return_index=True)[1]  # by cell: its first moment
        self.ages, self.times_s, self.chains = self.mean_of(ages), self.mean_of(clock.times_s), chains[self.firsts]
        decays = np.exp(-np.maximum(np.diff(self.ages, prepend=-np.inf), step / 2))
        decays *= (decays > p.LEAST_CORRELATION) & (np.diff(self.chains, prepend=-1) == 0)
        self._decays, self._before = decays[:, None], np.arange(len(decays)) - (decays > 0)
        self.stds = np.tile(block.stds, (len(decays), 1))
        self.means = np.full(self.stds.shape, block.mean)
        until_s = np.full(len(decays), -np.inf)
        np.maximum.at(until_s, self.cells, clock.times_s)
        self.own = unknowns.add(self.means, self.stds > 0, until_s[:, None] if ages.any() else np.inf)  # by cell
        self.places = self.own[self.cells]

    def mean_of(self, values: Array) -> Array:
        """By cell, of values by moment."""
        return np.bincount(self.cells, values) / np.bincount(self.cells)

    def term(self, state: Array) -> Term:
        scales = 1 / np.where(self.stds > 0, self.stds, np.inf)
        now, fresh = (state[self.own] - self.means) * scales, 1 / np.sqrt(1 - self._decays**2)
        slopes = np.stack((fresh * scales, -fresh * self._decays * scales[self._before]), axis=-1).reshape(-1, 2)
        places = np.stack((self.own, self.own[self._before]), axis=-1).reshape(-1, 2)
        return Term((fresh * (now - self._decays * now[self._before])).ravel(), [(places, slopes)])

    def evidence(self, checked: Checked) -> tuple[Array, Array]:
        """By cell and state: squares, and the degrees of freedom by which their sum is a variance."""
        shape = self.stds.shape
        return (checked.residuals.reshape(shape) * self.stds) ** 2, checked.redundancies.reshape(shape) * (
            self.stds > 0
        )
