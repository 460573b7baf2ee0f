"""Anchors that ride on another body, and other bodies' tags, are only as well placed as that body.

    anchor = â + [I, ẑ × m] L u        L L' = n C

C is the covariance of the carrier's position and yaw, m is the anchor's lever arm, and u are four states of unit
variance. So the carrier's error is one that lasts and that all its anchors share, and many ranges do not average it
away. The errors of n carriers may be tied in any way, which n C covers, as in covariance intersection (Julier and
Uhlmann, "A Non-divergent Estimation Algorithm in the Presence of Unknown Correlations").
"""

import math

import numpy as np

from uwbloc.estimators.anchors import Anchors
from uwbloc.estimators.fusion import parameters as p
from uwbloc.estimators.fusion.layout import POSITION, Block, Layout
from uwbloc.estimators.fusion.sensors.radio.values import TDOA
from uwbloc.estimators.fusion.state import State
from uwbloc.kernels import Array, Indices, Records
from uwbloc.models.ranging import predict_ranges

CARRIER = Block("carrier", (1.0,) * 4, p.CARRIER_PER_S)


class Carriers:
    """A carrier that has long been silent gives its states to a new one."""

    def __init__(self, anchors: Anchors) -> None:
        self._anchors = anchors
        self.heard_s: dict[str, float] = {}  # of those that have states
        self._columns: dict[str, int] = {}

    def admit(self, layout: Layout, anchor: str, time_s: float) -> bool:
        """Give an anchor's carrier states if it needs any. False if there is no room for them."""
        if not (body := self._anchors.doubtful_carrier(anchor)):
            return True
        if body not in self.heard_s:
            oldest = min(self.heard_s, key=self.heard_s.__getitem__, default="")
            is_free = bool(oldest) and time_s - self.heard_s[oldest] >= p.STALE_LINK_S
            if is_free:
                del self.heard_s[oldest], self._columns[oldest]
            elif len(self.heard_s) == p.MOST_CARRIERS:
                return False
            block = CARRIER._replace(name=f"carrier {body}")
            self._columns[body] = layout.add(block, f"carrier {oldest}" if is_free else None).start
        self.heard_s[body] = time_s
        return True

    def shifts(self, names: list[str], time_s: float, stamp_ns: int) -> tuple[Indices, Array]:
        """By anchor: the columns of u, (n, 4), and its shift by them, (n, 3, 4). One that is exact has no shift."""
        count = max(sum(time_s - each_s < p.STALE_LINK_S for each_s in self.heard_s.values()), 1)
        columns, shifts = np.zeros((len(names), 4), np.int64), np.zeros((len(names), 3, 4))
        for row, name in enumerate(names):
            if (body := self._anchors.doubtful_carrier(name)) in self._columns:
                columns[row] = self._columns[body] + np.arange(4)
                shifts[row] = math.sqrt(count) * self._anchors.doubt(name, stamp_ns)
        return columns, shifts


def value_slopes(values: Records, tags_m: Array, shifts: Array) -> Array:
    """(n, 8): the derivatives of VALUEs by the u of their two legs, whose `shifts` are (n, 2, 3, 4)."""
    ends_m = np.stack((values["at_m"], values["reference_at_m"]), axis=1)
    directions = predict_ranges(tags_m.reshape(-1, 1, 3), ends_m)[1]
    signs = np.column_stack((-np.ones(len(values)), values["form"] == TDOA))
    slopes: Array = np.einsum("nl,nli,nlik->nlk", signs, directions, shifts)
    return slopes.reshape(-1, 8)


def lasting_share(state: State, anchors_m: Array, free: Array, columns: Indices, shifts: Array) -> Array:
    """What the position's covariance lacks of the error that the carriers would leave if theirs never changed."""
    directions = predict_ranges(state.mean[POSITION], anchors_m)[1]
    slopes = np.einsum("ni,nik->nk", directions, shifts)
    weighted = (directions * free).T / (p.FIT_STD_M**2 + (slopes**2).sum(axis=1))
    gains = np.linalg.solve(weighted @ (directions * free) + np.eye(3) / p.WIDEST_GAIN_M**2, weighted)
    spread = np.hstack([gains @ (slopes * (columns[:, :1] == first)) for first in np.unique(columns[:, 0])])
    variances, axes = np.linalg.eigh(spread @ spread.T - state.covariance[POSITION, POSITION])
    lacking: Array = axes * np.maximum(variances, 0.0) @ axes.T
    return lacking


def held_bearings(state: State, values: Records, held_rad: Array) -> Array:
    """By value, the bearing from its anchor that its Jacobian is to have. `held_rad` is by link.

    Beside a body that keeps pace, a range says nothing of the way round it. A Jacobian that followed the estimate's own
    drift would seem to, and carry it off by metres. So it turns only by what that drift cannot explain.
    """
    off_m, links = (state.mean[POSITION] - values["at_m"])[:, :2], values["link"].astype(int)
    squares_m2, across_m = np.maximum((off_m**2).sum(axis=1), p.SAME_PLACE_M**2), off_m[:, ::-1] * (-1, 1)
    stds_rad = np.sqrt(abs(np.einsum("ni,ij,nj->n", across_m, state.covariance[:2, :2], across_m))) / squares_m2
    bearings_rad, slacks_rad = (
        np.arctan2(off_m[:, 1], off_m[:, 0]),
        np.minimum(p.BEARING_STDS * stds_rad, p.MOST_BEARING_LAG_RAD),
    )
    lags_rad = (np.nan_to_num(held_rad[links] - bearings_rad) + np.pi) % (2 * np.pi) - np.pi
    held_rad[links] = bearings_rad + lags_rad.clip(-slacks_rad, slacks_rad)
    held: Array = held_rad[links]
    return held
