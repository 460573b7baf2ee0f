"""One tag's particles, and one pass of Ridolfi et al.'s Algorithm 1. Arrays have a column for each particle."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from uwbloc.estimators.published.sport.resampling import Scheme, resample
from uwbloc.estimators.published.studio.tag import TagSettings
from uwbloc.estimators.settings import setting
from uwbloc.kernels import Array
from uwbloc.models.motion import constant_velocity, held_acceleration_noise
from uwbloc.models.ranging import predict_ranges
from uwbloc.site.area import Area

_SPREAD_M = np.array(((2.5,), (2.5,), (1.0,)))  # either way: the paper's 5 m by 5 m, about the tag
_START_STD_MPS = 3.0
_RANGES_TO_REDRAW = 4  # with fewer, a particle that is far off can fit as well as the right one
_FINEST = np.diag(np.square((0.02, 0.02, 0.02, 0.1, 0.1, 0.1)))  # a cloud that has shrunk to a point is not exact
_LOST_MISFIT_M = 1.0
_MISFIT_MEMORY_S = 1.0


@dataclass(frozen=True)
class ParticleSettings(TagSettings):
    """The paper gives no `acceleration_std`, `nlos_std` or `redraw`; the others are its own."""

    range_std: float = setting(0.25, "Deviation of a range that comes without one, in m", least=1e-4, most=100.0)
    acceleration_std: float = setting(10.0, "Deviation of the random acceleration, in m/s²", most=1e3)
    particles: int = setting(1000, "The number of particles for each tag", least=10, most=100_000)
    resampling: Scheme = setting("multinomial", "How the next particles are drawn")  # noqa: RUF009
    estimate: Literal["heaviest", "mean"] = setting("heaviest", "The heaviest particle, or the weighted mean")
    redraw: float = setting(0.02, "The share of particles that are put at random places in each step", most=0.5)
    seed: int = setting(0, "Of the random numbers", most=2**32)


class Cloud(NamedTuple):
    """The `Belief` of a particle filter. Each step seeds its own dice, so a step that is taken again is the same."""

    settings: ParticleSettings
    area: Area | None
    axes: int  # that are free: 2 at a known height
    particles: Array  # (x, y, z, vx, vy, vz), of equal weight
    state: Array
    covariance: Array
    steps: int = 0
    misfit_m: float = 0.0

    @classmethod
    def about(cls, settings: ParticleSettings, area: Area | None, position_m: Array, *, planar: bool) -> "Cloud":
        """Spread evenly about a first fix."""
        dice, axes = np.random.default_rng((settings.seed, 0)), 2 if planar else 3
        state = np.concatenate((position_m, np.zeros(3)))
        particles = np.repeat(state[:, None], settings.particles, axis=1)
        particles[:axes] += dice.uniform(-1.0, 1.0, (axes, settings.particles)) * _SPREAD_M[:axes]
        particles[3:5] = dice.normal(0.0, _START_STD_MPS, (2, settings.particles))
        return cls(settings, area, axes, particles, state, np.cov(particles) + _FINEST)

    @property
    def position_m(self) -> Array:
        return self.state[:3]

    @property
    def velocity_mps(self) -> Array:
        return self.state[3:]

    def corrected(self, step_s: float, anchors_m: Array, distances_m: Array, stds_m: Array) -> "Cloud | None":
        dice = np.random.default_rng((self.settings.seed, self.steps + 1))
        particles = self._moved(step_s, dice)
        if len(distances_m) >= _RANGES_TO_REDRAW:
            self._redraw(particles, dice)
        residuals_m = predict_ranges(particles[:3].T, anchors_m[:, None])[0] - distances_m[:, None]
        weights = self._weights(particles, residuals_m / stds_m[:, None])
        heaviest = int(weights.argmax())
        misfits_m = sorted(np.abs(residuals_m[:, heaviest]).tolist())
        newest_m = min(misfits_m[(len(misfits_m) - 1) // 2], 3 * _LOST_MISFIT_M)
        misfit_m = self.misfit_m + min(step_s / _MISFIT_MEMORY_S, 1.0) * (newest_m - self.misfit_m)
        if misfit_m > _LOST_MISFIT_M:
            return None
        state = particles[:, heaviest].copy() if self.settings.estimate == "heaviest" else particles @ weights
        offsets = particles - state[:, None]
        covariance = (offsets * weights) @ offsets.T + _FINEST
        survivors = particles.take(resample(weights, self.settings.resampling, dice), axis=1)
        return Cloud(self.settings, self.area, self.axes, survivors, state, covariance, self.steps + 1, misfit_m)

    def steered(self, velocity_mps: Array) -> "Cloud":
        particles = self.particles.copy()
        particles[3:5] += (velocity_mps - particles[3:5].mean(axis=1))[:, None]
        return self._replace(particles=particles)

    def predicted(self, step_s: float) -> tuple[Array, Array]:
        transition = constant_velocity(step_s, 3)
        noise = held_acceleration_noise(step_s, float(self.settings.acceleration_std), 3)
        if self.axes == 2:
            transition[2, 5] = noise[2::3] = 0.0
        return transition @ self.state, transition @ self.covariance @ transition.T + noise

    def _moved(self, step_s: float, dice: np.random.Generator) -> Array:
        """x = F x + G n, with n a random acceleration (eqs. 1 to 3)."""
        particles = constant_velocity(step_s, 3) @ self.particles
        gained_mps = dice.normal(0.0, self.settings.acceleration_std * step_s, (self.axes, particles.shape[1]))
        particles[: self.axes] += gained_mps * (step_s / 2)
        particles[3 : 3 + self.axes] += gained_mps
        return particles

    def _redraw(self, particles: Array, dice: np.random.Generator) -> None:
        """Put some at random places, so that a cloud that has followed a wrong range can come back (section 4.1.3)."""
        chosen = dice.integers(particles.shape[1], size=round(self.settings.redraw * particles.shape[1]))
        shifts_m = dice.uniform(-1.0, 1.0, (self.axes, len(chosen))) * _SPREAD_M[: self.axes]
        particles[: self.axes, chosen] += shifts_m

    def _weights(self, particles: Array, scaled_residuals: Array) -> Array:
        """The product of each range's Gaussian (eqs. 4 and 5), and zero outside the area unless all are outside."""
        costs = np.einsum("ij,ij->j", scaled_residuals, scaled_residuals) / 2
        if self.area and (inside := self.area.contains(particles[0], particles[1])).any():
            costs[~inside] = np.inf
        weights: Array = np.exp(costs.min() - costs)
        weights /= weights.sum()
        return weights
