"""One tag's newest solution, out of each fix that is the mean of three.

A solution has no lag, and its error is its own, so the filter and the smoother take it as they take any other fix.
"""

import copy
import math
from collections.abc import Iterable

import numpy as np

from uwbloc.estimators.anchors import Anchors
from uwbloc.estimators.fusion import layout as at
from uwbloc.estimators.fusion import parameters as p
from uwbloc.estimators.fusion.averaged.beam import (
    ACCELERATION,
    BY_WALL,
    CLEAR,
    NEWEST,
    POSITION,
    VELOCITY,
    WIDE,
    WILD,
    Beam,
    Choices,
    is_mirrored,
)
from uwbloc.estimators.fusion.averaged.walls import Wall, walls_near
from uwbloc.estimators.fusion.state import State
from uwbloc.kernels import Array
from uwbloc.measurements import NS_PER_S, LaggedFix, Vector

_NONE: Array = np.empty(0)


class Solutions:
    """What is known after a fix. `after` gives a new one, so that a copy of the estimator can share it."""

    def __init__(self, anchors: Anchors) -> None:
        self.solution_m = _NONE  # the newest; empty if it was wild
        self.variances = np.square(p.FIX_NOISE_STD_M)  # of that, by axis
        self.delay_s = 0.0  # by which it is older than its fix's stamp
        self.widening = np.zeros((3, 3))  # the covariance of the errors that no number of solutions averages away
        self._anchors = anchors
        self._beam: Beam | None = None
        self.fix: LaggedFix | None = None  # the latest
        self._intervals_s: tuple[float, ...] = ()
        self._noise = np.square(p.SOLUTION_STD_M)
        self._agility = np.square(p.TAG_AGILITY_MPS2)
        self._wild_rounds = 0

    def after(self, fix: LaggedFix) -> "Solutions":
        """With a further fix."""
        twin = copy.copy(self)
        if not self.fix or fix.stamp_ns > self.fix.stamp_ns:
            twin._take(fix)  # noqa: SLF001
        return twin

    def beside(self, other: "Solutions", apart_m: Array) -> "Solutions":
        """With the newest solution of another tag on the body, which is `apart_m` from this one in the body's axes."""
        if not (self._beam and self.fix and other.fix and len(other.solution_m)):
            return self
        age_s = (self.fix.stamp_ns - other.fix.stamp_ns) / NS_PER_S
        if abs(age_s) > min(self.fix.lag_s, p.SIBLING_WITHIN_S):
            return self
        twin, level_m2 = copy.copy(self), float(apart_m[:2] @ apart_m[:2])
        variances = other.variances + np.array((level_m2, level_m2, 0.0))
        twin._beam = self._beam.beside(other.solution_m - apart_m * (0, 0, 1), variances, age_s)  # noqa: SLF001
        return twin

    @property
    def is_sharp(self) -> bool:
        """Whether there is a solution, and one that a filter has no business being far from."""
        return len(self.solution_m) > 0 and p.MISFIT_STDS**2 * self.variances[:2].max() < p.RELEASE_M**2

    def is_recent(self, stamp_ns: int) -> bool:
        """Whether the tag is still heard."""
        return self.fix is not None and stamp_ns - self.fix.stamp_ns < (p.HEARD_S + self.fix.lag_s) * NS_PER_S

    def _take(self, fix: LaggedFix) -> None:
        fix_m, last, self.fix = np.array(fix.position_m), self.fix or fix, fix
        if interval_s := (fix.stamp_ns - last.stamp_ns) / NS_PER_S:
            self._intervals_s = (*self._intervals_s[1 - p.KEPT_INTERVALS :], interval_s)
        if fix.lag_s > p.LONGEST_LAG_S:
            # The tag is at rest, or else no model of motion bridges its rounds.
            step_m = fix_m - last.position_m
            self.solution_m, self.variances, self.delay_s, self._beam = fix_m, self._noise, 0.0, None
            self.widening = np.outer(step_m, step_m) + step_m @ step_m * np.diag((1.0, 1.0, 0.0))
            return
        # A lag of over a period is taken as a delay, on top of the mean of three.
        usual_s = float(np.median(self._intervals_s or [fix.lag_s]))
        period_s = usual_s if fix.lag_s > p.DELAYED_PERIODS * usual_s and fix.is_stated else fix.lag_s
        period_s = max(period_s, p.SHORTEST_ROUND_S)
        self.delay_s = max(fix.lag_s - period_s, 0.0)
        is_lost = self._wild_rounds >= p.MOST_WILD_ROUNDS or interval_s > p.FORGET_TAG_S + 2 * period_s
        beam = None if is_lost else self._beam
        near_m = fix_m if beam is None else beam.means[0, POSITION]
        anchors_m = [at_m for name, at_m in self._anchors.mounts_m.items() if name not in self._anchors.carriers]
        walls = walls_near(anchors_m, near_m, is_above=self._anchors.site.side == "above")
        if beam is None:
            self._wild_rounds = 0
            beam = self._unheard(Beam.about(fix_m, self._agility), 2, period_s, ()).after(period_s, self._agility)
        else:
            beam = beam.with_swerve(fix_m) if self._wild_rounds > 1 else beam
            beam = self._before(_with_other_side(beam, walls), interval_s, period_s, walls)
        choices = self._choices(beam, walls if self._beam and not is_lost else (), fix.quality)
        self._beam = beam = beam.solved(choices).given(fix_m)
        self._conclude(beam, choices, period_s)
        self._widen(beam, walls, 0.0 if fix.is_stated else p.LAG_DOUBT * fix.lag_s)

    def _before(self, beam: Beam, interval_s: float, period_s: float, walls: tuple[Wall, ...]) -> Beam:
        """Just before the newest solution. In a gap, either the fixes were lost, or the tag made no solutions."""
        missed, idle = round(interval_s / period_s) - 1, beam.after(interval_s, self._agility)
        if missed < 1:
            return idle
        rounds = min(missed, 2)
        step_s = min(period_s, interval_s / (missed + 1))
        busy = self._unheard(beam.after(interval_s - (rounds + 1) * step_s, self._agility), rounds, step_s, walls)
        busy = busy.after(step_s, self._agility)
        if interval_s < p.DELAYED_PERIODS * np.median(self._intervals_s):  # the host thins them
            return busy
        return busy.joined(idle._replace(log_weights=idle.log_weights + math.log(p.IDLE_ODDS)))

    def _unheard(self, beam: Beam, rounds: int, period_s: float, walls: tuple[Wall, ...]) -> Beam:
        for _ in range(rounds):
            beam = beam.after(period_s, self._agility)
            beam = beam.solved(self._choices(beam, walls[:1], None)).likeliest(p.MOST_UNHEARD_HISTORIES)
        return beam

    def _choices(self, beam: Beam, walls: tuple[Wall, ...], quality: float | None) -> Choices:
        """An obstruction lasts, and a quality near 0 says that the four ranges did not agree."""
        count = BY_WALL + 2 * len(walls)
        shares, covariances = np.zeros((len(beam.means), count)), np.tile(np.diag(self._noise), (count, 1, 1))
        matrices, offsets_m = np.tile(np.eye(3), (count, 1, 1)), np.zeros((count, 3))
        for direct, wall in zip(range(BY_WALL, count, 2), walls, strict=True):
            shares[:, direct] = wall.share / 2
            shares[:, direct + 1] = wall.share / 2 * ~wall.is_passed(beam.means[:, POSITION])
            matrices[direct + 1], offsets_m[direct + 1] = wall.mirror
            covariances[direct : direct + 2] += wall.covariance(beam.means[0, POSITION])
        shares[:, :WILD] = (1 - sum(wall.share for wall in walls)) * np.array((1 - p.WIDE_SHARE, p.WIDE_SHARE))
        poor = 0.0 if quality is None else p.POOR_WILD_SHARE * min(max(1 - quality / p.SOUND_QUALITY, 0.0), 1.0)
        tame = (1 - poor) * (1 - p.WILD_SHARE - p.LASTING_WILD_SHARE * beam.recent[:, 0])
        shares *= tame[:, None]
        shares[:, WILD] = 1 - tame
        covariances[WIDE] *= p.WIDE_FACTOR**2
        covariances[WILD] += p.WILD_STD_M**2 * np.eye(3)
        return Choices(shares, matrices, offsets_m, covariances)

    def _conclude(self, beam: Beam, choices: Choices, period_s: float) -> None:
        """Take the solution that the histories agree on, and learn the noise and the agility by their moments."""
        weights, chosen, variances = beam.weights, beam.choices, np.einsum("nii->ni", beam.covariances)
        gain = period_s / (period_s + p.AGILITY_MEMORY_S)
        squares = weights @ (beam.means**2 + variances)[:, ACCELERATION]
        squares[:2] = squares[:2].mean()
        agility = self._agility + gain * (squares - self._agility)
        self._agility = agility.clip(np.square(p.LEAST_TAG_AGILITY_MPS2), p.MOST_ACCELERATION_MPS2**2)

        tame = weights * (chosen != WILD)
        if 2 * tame.sum() < 1:
            self.solution_m, self._wild_rounds = _NONE, self._wild_rounds + 1
            return
        tame, self._wild_rounds = tame / tame.sum(), 0
        solutions_m = (choices.matrices[chosen] @ beam.means[:, NEWEST, None])[..., 0] + choices.offsets_m[chosen]
        self.solution_m = tame @ solutions_m
        errors = variances[:, NEWEST] + np.einsum("nii->ni", choices.covariances)[chosen]
        self.variances = tame @ ((solutions_m - self.solution_m) ** 2 + errors)

        shared = np.einsum("nii->ni", beam.covariances[:, POSITION, NEWEST])
        squares = (solutions_m - beam.means[:, POSITION]) ** 2 - 2 * shared
        squares += variances[:, POSITION] + variances[:, NEWEST]
        noise = self._noise + p.SOLUTION_LEARNING * (weights * (chosen == CLEAR)) @ (squares - self._noise)
        self._noise = noise.clip(p.LEAST_SOLUTION_STD_M**2, p.WILD_STD_M**2)

    def _widen(self, beam: Beam, walls: tuple[Wall, ...], doubt_s: float) -> None:
        position_m, ahead_m = beam.means[0, POSITION], doubt_s * beam.means[0, VELOCITY]
        offs_m = beam.means[:, POSITION] - position_m
        widening = offs_m.T * beam.weights @ offs_m + np.outer(ahead_m, ahead_m)
        for wall in walls[:1]:
            is_outside = wall.is_passed(position_m) and wall.share > p.AMBIGUOUS_SHARE
            if is_outside or beam.recent[0, 1] > p.DOUBTED_MIRRORED_SHARE:
                off_m = wall.plane.image_m(position_m) - position_m
                widening += p.AMBIGUOUS_SHARE * np.outer(off_m, off_m)
        self.widening = widening + p.LASTING_SOLUTION_SHARE * np.diag(self._noise)


def release(state: State, tags: Iterable[tuple[Solutions, Vector]]) -> None:
    """The tags' filters take a wrong history back at once. The body's would call all that follows an outlier."""
    position_m, attitude = state.mean[at.POSITION], state.attitude
    offs_m = [each.solution_m - attitude @ mount_m - position_m for each, mount_m in tags if each.is_sharp]
    if offs_m and p.RELEASE_M < math.hypot(*(off_m := min(offs_m, key=np.linalg.norm))[:2]) < p.MOST_ASTRAY_M:
        spread = np.outer(off_m[:2], off_m[:2])
        state.covariance[at.POSITION, at.POSITION][:2, :2] += spread
        state.covariance[at.VELOCITY, at.VELOCITY][:2, :2] += spread / p.SWERVE_S**2


def _with_other_side(beam: Beam, walls: tuple[Wall, ...]) -> Beam:
    """A tag that seems to be outside a wall may be inside. One that is mostly mirrored may be where its fixes say."""
    is_refuted = beam.recent[0, 1] > p.REFUTED_MIRRORED_SHARE and is_mirrored(beam.choices)[0]
    for wall in walls:
        if is_refuted or wall.is_passed(beam.means[0, POSITION]):
            return beam.with_image(*wall.mirror, p.OTHER_SIDE_COST)
    return beam
