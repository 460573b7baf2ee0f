"""What the radios gave, as columns."""

from dataclasses import dataclass, replace

import numpy as np

from uwbloc.kernels import Array, Indices, Mask

NO_REFERENCE = -1


@dataclass(frozen=True)
class Readings:
    """Ranges, TDoAs and the axes of position fixes, a row each, in time order. Radios are known by number."""

    times_s: Array
    tags: Indices
    anchors: Indices
    references: Indices  # a TDoA's anchor a; NO_REFERENCE for any other
    values_m: Array
    variances: Array  # the nominal one, of each leg's white noise
    powers_dbm: Array  # NaN if unknown
    power_gaps_db: Array  # total less first path; likewise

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
        return group_numbers(self.references, self.anchors, self.tags)

    @property
    def radios(self) -> Indices:
        """The tags, the anchors and the references, as three rows."""
        return np.stack((self.tags, self.anchors, self.references))

    def renumbered(self, tags: Indices, anchors: Indices) -> "Readings":
        """With each number looked up. `anchors` ends with NO_REFERENCE, which so maps to itself."""
        return replace(self, tags=tags[self.tags], anchors=anchors[self.anchors], references=anchors[self.references])

    def involving(self, anchor: int) -> Mask:
        """Which readings depend on this anchor."""
        found: Mask = np.any(self.radios == anchor, axis=0)
        return found

    def medians(self, slots: Array | Indices) -> tuple["Readings", Indices]:
        """One reading for each link and slot: the median value at the mean time. Also the row that stands for each."""
        groups = group_numbers(self.links, slots)
        counts = np.bincount(groups)
        order, starts = np.lexsort((self.values_m, groups)), np.cumsum(counts) - counts
        lower, upper = order[starts + (counts - 1) // 2], order[starts + counts // 2]
        times_s, values_m = (
            np.bincount(groups, self.times_s) / counts,
            (self.values_m[lower] + self.values_m[upper]) / 2,
        )
        in_time = np.argsort(times_s, kind="stable")
        return replace(self[lower], times_s=times_s, values_m=values_m)[in_time], lower[in_time]


def group_numbers(*keys: Array | Indices) -> Indices:
    """Number the rows from 0, so that those that agree in every key get one number. The last key sorts first."""
    order = np.lexsort(keys)
    changes = np.any([np.diff(key[order], prepend=key[order[:1]]) != 0 for key in keys], axis=0)
    numbers = np.empty(len(order), dtype=np.int64)
    numbers[order] = np.cumsum(changes)
    return numbers
