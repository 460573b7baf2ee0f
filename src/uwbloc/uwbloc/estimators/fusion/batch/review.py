"""What hindsight makes of the filter's doubts: it settles some, and has others sooner."""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np

from uwbloc.estimators.fusion import parameters as p
from uwbloc.estimators.fusion.batch.tape import Mark
from uwbloc.kernels import Array
from uwbloc.measurements import NS_PER_S


def reviewed(marks: list[Mark]) -> list[Mark]:
    """A hypothesis's marks, in time order. Those that are given are left as they are."""
    return _with_early_warning(_without_refuted_rivals(_rerouted(marks)))


def has_leapt(before: Mark, after: Mark) -> bool:
    """Whether the body was found somewhere else."""
    return after.breaks > before.breaks and math.dist(before.motion[:3], after.motion[:3]) > p.AMBIGUOUS_M


def _rerouted(marks: list[Mark]) -> list[Mark]:
    """Where the filter leapt to a rival that had once met it, the body went the rival's way from that meeting."""
    marks = list(marks)
    for end in range(len(marks) - 1, 0, -1):
        if not (detours_m := has_leapt(marks[end - 1], marks[end]) and _way_back_m(marks, end)):
            continue
        own = slice(end - len(detours_m), end)
        positions_m = np.array([mark.motion[:3] for mark in marks[own]]) + detours_m[::-1]
        times_s = [(mark.stamp_ns - marks[end].stamp_ns) / NS_PER_S for mark in marks[own]]
        velocities_mps = np.gradient([*positions_m, marks[end].motion[:3]], [*times_s, 0.0], axis=0)[:-1]
        marks[own] = [
            replace(
                mark,
                motion=motion,
                yaw_variance=np.inf,
                breaks=marks[end].breaks,
                context=mark.context._replace(rivals=[(1 - share, -off_m) for share, off_m in mark.context.rivals[:1]]),
            )
            for mark, motion in zip(marks[own], np.hstack((positions_m, velocities_mps)), strict=True)
        ]
    return marks


def _way_back_m(marks: list[Mark], end: int) -> list[Array]:
    """From each mark before `end` to the rival that leads there, the latest first. Empty unless the two once met."""
    detours_m, at_m = list[Array](), marks[end].motion[:3]
    for mark in reversed(marks[:end]):
        ways_m = [np.zeros(3), *(off_m for _, off_m in mark.context.rivals)]
        misses_m = np.linalg.norm(mark.motion[:3] + ways_m - at_m, axis=1)
        if misses_m[0] < p.AMBIGUOUS_M / 2:
            return detours_m
        if misses_m.min() > p.AMBIGUOUS_M:
            break
        detours_m.append(ways_m[misses_m.argmin()])
        at_m = mark.motion[:3] + detours_m[-1]
    return []


def _without_refuted_rivals(marks: list[Mark]) -> list[Mark]:
    """A rival that ended far away was never right. One that is still alive, or that met the leader, may have been."""
    kept, open_ns, has_broken = [marks[-1]], marks[-1].stamp_ns if marks[-1].context.rivals else math.inf, False
    for later, mark in pairwise(reversed(marks)):
        rivals, has_broken = mark.context.rivals, has_broken or has_leapt(mark, later)
        is_open = open_ns - mark.stamp_ns < p.DOUBT_LASTS_S * NS_PER_S
        if rivals and (is_open or any(off_m @ off_m < p.AMBIGUOUS_M**2 + mark.variance_m2 for _, off_m in rivals)):
            open_ns, is_open = mark.stamp_ns, True
        is_settled = rivals and not is_open and not has_broken
        kept.append(replace(mark, context=mark.context._replace(rivals=[])) if is_settled else mark)
    return kept[::-1]


def _with_early_warning(marks: list[Mark]) -> list[Mark]:
    """A fault takes the filter a while to see. So each mark has the widening of any in that while that is far wider.

    A small widening comes mostly of misfits that pass, and that hindsight averages away.
    """
    stamps_ns = np.array([mark.stamp_ns for mark in marks])
    remarks = [mark.context.remarks for mark in marks]
    sizes_m2 = np.array([each.widening.trace() for each in remarks])
    shares = 1 - (1 - p.WIDENING_SHARE) / (1 + sizes_m2 / p.HIDDEN_STD_M**2)
    ends, warned = np.searchsorted(stamps_ns, stamps_ns + round(p.NOTICED_WITHIN_S * NS_PER_S), "right"), []
    for index, (mark, own, end) in enumerate(zip(marks, remarks, ends.tolist(), strict=True)):
        widest = index + int(sizes_m2[index:end].argmax())
        widest = widest if sizes_m2[widest] > sizes_m2[index] + p.MISFIT_M**2 else index
        widening, level_m2 = shares[widest] * remarks[widest].widening, own.level_m2 + p.STEADY_STD_M**2
        context = mark.context._replace(remarks=replace(own, widening=widening, level_m2=level_m2))
        warned.append(replace(mark, context=context))
    return warned
