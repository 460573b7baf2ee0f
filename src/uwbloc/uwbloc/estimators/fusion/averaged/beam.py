"""A small Kalman filter of one tag, whose states include the solutions behind its last fix.

    fix = (s + s₁ + s₂) / 3        s = M p + c + e

s is the newest solution, and p is the tag's position, whose acceleration is a Gauss-Markov process. M and c leave p as
it is, or mirror it in a wall of anchors, and e is small, wide, wild, or long across that wall. A bad solution spoils
three fixes, and only the later ones may show that it was bad. So the likeliest few histories of those choices are all
kept, as in Reid, "An Algorithm for Tracking Multiple Targets".
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.linalg import expm
from scipy.spatial.distance import cdist

from uwbloc.estimators.fusion import parameters as p
from uwbloc.kernels import Array, Indices, Mask

POSITION, VELOCITY, ACCELERATION, NEWEST, _OLDER, _OLDEST = (slice(start, start + 3) for start in range(0, 18, 3))
CLEAR, WIDE, WILD, BY_WALL = range(4)  # the choices. Each wall has two from the last on: direct, and mirrored
_SIZE, _MOTION = _OLDEST.stop, slice(ACCELERATION.stop)
_LIKENESS = np.repeat((1.0, 0.3, 0.0, 0.5, 0.5, 0.0), 3)  # what a difference in each state counts for, in metres
_MEAN = np.hstack((np.zeros((3, _MOTION.stop)), np.tile(np.eye(3), 3) / 3))


def is_mirrored(choices: Indices) -> Mask:
    """Which of some choices are mirror images."""
    mirrored: Mask = (choices > BY_WALL) & ((choices - BY_WALL) % 2 == 1)
    return mirrored


class Choices(NamedTuple):
    """What a solution may be, a row each."""

    shares: Array  # (histories, choices)
    matrices: Array  # M
    offsets_m: Array  # c
    covariances: Array  # of e


class Beam(NamedTuple):
    """Histories, the likeliest first."""

    log_weights: Array
    means: Array
    covariances: Array
    choices: Indices  # that each made for its newest solution
    recent: Array  # (histories, 2): the recent shares of its solutions that were wild, and mirrored

    @classmethod
    def about(cls, position_m: Array, agility: Array) -> "Beam":
        """Of a tag that is roughly there. `agility` is the variance of its acceleration, by axis."""
        variances, mean = np.zeros(_SIZE), np.zeros(_SIZE)
        variances[POSITION], variances[ACCELERATION], mean[POSITION] = p.VAGUE_M**2, agility, position_m
        variances[VELOCITY] = np.square(p.UNSEEN_SPEED_MPS)
        return cls(np.zeros(1), mean[None], np.diag(variances)[None], np.zeros(1, np.int64), np.zeros((1, 2)))

    @property
    def weights(self) -> Array:
        """Their probabilities."""
        weights: Array = np.exp(self.log_weights - self.log_weights.max())
        return weights / float(weights.sum())

    def after(self, step_s: float, agility: Array) -> "Beam":
        """The tag moves on."""
        transition, noise = _singer(round(step_s, 3))
        covariances = transition @ self.covariances @ transition.T + noise * np.tile(agility, _SIZE // 3)
        return self._replace(means=self.means @ transition.T, covariances=covariances)

    def solved(self, choices: Choices) -> "Beam":
        """The tag makes a solution, so each history branches."""
        count = len(choices.matrices)
        kinds = np.column_stack((np.arange(count) == WILD, is_mirrored(np.arange(count))))
        recent = self.recent[:, None] + np.array(p.RECENT_LEARNING) * (kinds - self.recent[:, None])
        (shifts, noise), offsets = np.zeros((2, count, _SIZE, _SIZE)), np.zeros((count, _SIZE))
        shifts[:, _MOTION, _MOTION], shifts[:, NEWEST, POSITION] = np.eye(_MOTION.stop), choices.matrices
        shifts[:, _OLDER.start :, NEWEST.start : _OLDER.stop] = np.eye(6)
        offsets[:, NEWEST], noise[:, NEWEST, NEWEST] = choices.offsets_m, choices.covariances
        means = (shifts @ self.means[:, None, :, None])[..., 0] + offsets
        covariances = shifts @ self.covariances[:, None] @ shifts.transpose(0, 2, 1) + noise
        return Beam(
            (self.log_weights[:, None] + np.log(choices.shares + 1e-300)).ravel(),
            means.reshape(-1, _SIZE),
            covariances.reshape(-1, _SIZE, _SIZE),
            np.tile(np.arange(count), len(self.means)),
            recent.reshape(-1, 2),
        )

    def likeliest(self, count: int) -> "Beam":
        """With the others dropped."""
        kept = np.argsort(-self.log_weights, kind="stable")[:count]
        log_weights = self.log_weights[kept] - self.log_weights[kept[0]]
        return Beam(log_weights, self.means[kept], self.covariances[kept], self.choices[kept], self.recent[kept])

    def with_image(self, matrix: Array, offset_m: Array, cost: float) -> "Beam":
        """With one more history: the likeliest, had the tag been at its mirror image."""
        image, turn = self.likeliest(1), np.eye(_SIZE)
        turn[_MOTION, _MOTION] = np.kron(np.eye(3), matrix)
        means = image.means @ turn.T
        means[:, POSITION] += offset_m
        covariances, recent = turn @ image.covariances @ turn.T, image.recent * (1, 0)
        return self.joined(Beam(self.log_weights[:1] - cost, means, covariances, image.choices, recent))

    def with_swerve(self, fix_m: Array) -> "Beam":
        """With one more history: the likeliest, had it been led astray, or had its wild solutions hidden a move."""
        twin, variances, astray = self.likeliest(1), np.zeros(_SIZE), np.zeros((2, _SIZE))
        variances[:2], variances[VELOCITY.start : VELOCITY.start + 2] = p.SWERVE_M**2, p.SWERVE_MPS**2
        astray[0, POSITION] = astray[1, VELOCITY] = (fix_m - twin.means[0, POSITION]).clip(
            -p.MOST_ASTRAY_M, p.MOST_ASTRAY_M
        )
        astray[1] /= p.SWERVE_S
        covariances = twin.covariances + np.diag(variances) + astray.T @ astray
        log_weights = self.log_weights[:1] - p.SWERVE_COST
        return self.joined(twin._replace(log_weights=log_weights, covariances=covariances, recent=twin.recent * (0, 1)))

    def joined(self, other: "Beam") -> "Beam":
        """The histories of both."""
        return Beam(*(np.concatenate(pair) for pair in zip(self, other, strict=True)))

    def given(self, fix_m: Array) -> "Beam":
        """With the tag's own fix. A line that has lost a digit may be off by any amount, and spoils no other."""
        damaged, variances = self.likeliest(1), np.full((len(self.means) + 1, 3), p.MEAN_STD_M**2)
        variances[-1] = ((fix_m - _MEAN @ damaged.means[0]) ** 2).sum() + p.WILD_STD_M**2
        log_weights = np.array([self.log_weights.max() + np.log(p.DAMAGED_SHARE)])
        both = self.joined(damaged._replace(log_weights=log_weights, choices=np.array([WILD])))
        return both._updated(_MEAN, fix_m, variances)  # noqa: SLF001

    def beside(self, position_m: Array, variances: Array, age_s: float) -> "Beam":
        """With the solution of another tag on the body, which may be wild too."""
        jacobian = np.eye(3, _SIZE) - age_s * np.eye(3, _SIZE, VELOCITY.start)
        both = self.joined(self._replace(log_weights=self.log_weights + np.log(p.WILD_SHARE)))
        wild_m2 = p.WILD_STD_M**2 + max(math.dist(position_m, self.means[0, POSITION]) - p.MOST_ASTRAY_M, 0.0) ** 2
        variances = np.repeat((variances, variances + wild_m2), len(self.means), axis=0)
        return both._updated(jacobian, position_m, variances)  # noqa: SLF001

    def _updated(self, jacobian: Array, measured_m: Array, variances: Array) -> "Beam":
        """The Kalman update of each history, of which the likeliest stay."""
        innovations_m, crosses = measured_m - self.means @ jacobian.T, jacobian @ self.covariances
        precisions = np.linalg.inv(crosses @ jacobian.T + variances[..., None] * np.eye(3))
        scores = (precisions @ innovations_m[..., None])[..., 0]
        log_weights = self.log_weights + (np.linalg.slogdet(precisions)[1] - (scores * innovations_m).sum(axis=1)) / 2
        means = self.means + (scores[:, None] @ crosses)[:, 0]
        kept, log_weights = _distinct(log_weights, means, self.choices == WILD)
        crosses = crosses[kept]
        covariances = self.covariances[kept] - crosses.transpose(0, 2, 1) @ precisions[kept] @ crosses
        return Beam(
            log_weights,
            means[kept],
            (covariances + covariances.transpose(0, 2, 1)) / 2,
            self.choices[kept],
            self.recent[kept],
        )


def _distinct(log_weights: Array, means: Array, is_wild: Mask) -> tuple[Indices, Array]:
    """The likeliest histories, and their log weights. Each stands for those like it, which would crowd out the rest."""
    order = np.argsort(-log_weights, kind="stable")[: p.COMPARED_HISTORIES]
    points = np.column_stack((means[order] * _LIKENESS, is_wild[order]))
    alike = cdist(points, points) < p.SAME_HISTORY_M
    heads = alike.argmax(axis=0)
    weights = np.bincount(heads[heads], np.exp(log_weights[order] - log_weights[order[0]]) + 1e-300)
    best = np.argsort(-weights, kind="stable")[: min(p.MOST_HISTORIES, np.count_nonzero(weights))]
    return order[best], np.log(weights[best] / weights[best[0]])


@lru_cache(1024)
def _singer(step_s: float) -> tuple[Array, Array]:
    """The transition, and its noise for a unit of agility, by Van Loan's matrix exponential."""
    drift = np.array(((0.0, 1.0, 0.0), (0.0, 0.0, 1.0), (0.0, 0.0, -p.ACCELERATION_PER_S)))
    driving = np.diag((0.0, 0.0, 2 * p.ACCELERATION_PER_S))
    both = expm(step_s * np.block([[-drift, driving], [np.zeros((3, 3)), drift.T]]))
    transition, noise = np.eye(_SIZE), np.zeros((_SIZE, _SIZE))
    transition[_MOTION, _MOTION] = np.kron(both[3:, 3:].T, np.eye(3))
    noise[_MOTION, _MOTION] = np.kron(both[3:, 3:].T @ both[:3, 3:], np.eye(3))
    return transition, noise
