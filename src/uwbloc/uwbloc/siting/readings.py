"""Ranges and TDoAs as columns."""

from dataclasses import dataclass

import numpy as np

from uwbloc.kernels import Array, Indices, Mask

MAX_RADIOS = 300
NO_REFERENCE = -1


@dataclass(frozen=True)
class Readings:
    """Ranges and TDoAs, a row each, in time order. Radios are numbered as in `Log.radios`."""

    times_s: Array
    tags: Indices
    anchors: Indices
    references: Indices  # a TDoA's anchor a; NO_REFERENCE for a range
    values_m: Array

    def __len__(self) -> int:
        return len(self.times_s)

    def __getitem__(self, rows: Indices | Mask) -> "Readings":
        return Readings(*(column[rows] for column in vars(self).values()))

    @property
    def are_ranges(self) -> Mask:
        found: Mask = self.references == NO_REFERENCE
        return found

    @property
    def links(self) -> Indices:
        """A number that readings of the same radios share."""
        return (self.tags * (MAX_RADIOS + 1) + self.anchors) * (MAX_RADIOS + 1) + self.references

    @property
    def radios(self) -> Indices:
        """The tags, the anchors and the references, as three rows."""
        return np.stack((self.tags, self.anchors, self.references))

    def renumbered(self, tags: Indices, anchors: Indices) -> "Readings":
        """With each number looked up. `anchors` ends with NO_REFERENCE, which so maps to itself."""
        return Readings(self.times_s, tags[self.tags], anchors[self.anchors], anchors[self.references], self.values_m)

    def involving(self, anchor: int) -> Mask:
        """Which readings depend on this anchor."""
        found: Mask = np.any(self.radios == anchor, axis=0)
        return found

    def medians(self, period_s: float) -> "Readings":
        """One reading for each link and period: the median value, at the mean time."""
        groups = group_numbers(self.links, self.times_s // period_s)
        counts = np.bincount(groups)
        order, starts = np.lexsort((self.values_m, groups)), np.cumsum(counts) - counts
        lower, upper = self[order[starts + (counts - 1) // 2]], self[order[starts + counts // 2]]
        times_s, values_m = np.bincount(groups, self.times_s) / counts, (lower.values_m + upper.values_m) / 2
        return Readings(times_s, lower.tags, lower.anchors, lower.references, values_m)[np.argsort(times_s)]


def group_numbers(*keys: Array | Indices) -> Indices:
    """Number the rows from 0, so that those that agree in every key get one number."""
    order = np.lexsort(keys)
    changes = np.any([np.diff(key[order], prepend=key[order[:1]]) != 0 for key in keys], axis=0)
    numbers = np.empty(len(order), dtype=np.int64)
    numbers[order] = np.cumsum(changes)
    return numbers
