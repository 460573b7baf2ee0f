"""A sensor that has no factor of its own. Its `linearize` is asked again in every round, which is slow but enough."""

import numpy as np

from uwbloc.estimators.fusion import layout as at
from uwbloc.estimators.fusion.batch.noise import matched
from uwbloc.estimators.fusion.batch.optimiser import Factor
from uwbloc.estimators.fusion.batch.process import Process
from uwbloc.estimators.fusion.batch.tape import Tape
from uwbloc.estimators.fusion.batch.trajectory import Trajectory
from uwbloc.estimators.fusion.state import State
from uwbloc.kernels import Array
from uwbloc.solvers.least_squares import Term, Unknowns, cauchy

_POSE = slice(at.POSITION.start, at.ATTITUDE.stop)


class Replayed(Factor):
    """The sensors may depend on the position, the velocity, the attitude, and their own `blocks`."""

    def __init__(self, unknowns: Unknowns, trajectory: Trajectory, tape: Tape) -> None:
        times_s = tape.seconds([entry.stamp_ns for entry in tape.others])
        self._trajectory, self._entries, self._knots = trajectory, tape.others, trajectory.nearest(times_s)
        self._ages_s = times_s - trajectory.times_s[self._knots]
        sensors = list({id(entry.value[0]): entry.value[0] for entry in tape.others}.values())
        self._layout = sensors[0].layout
        self._places = np.full((len(times_s), len(self._layout.priors)), unknowns.add(0.0, free=False))
        self._places[:, _POSE] = trajectory.places[self._knots]
        for block in (block for sensor in sensors for block in sensor.blocks):
            self.priors = [*self.priors, process := Process(unknowns, block, trajectory.clock.at(self._knots))]
            self._places[:, self._layout.columns(block.name)] = process.places

    def term(self, state: Array) -> Term:
        rotations, lefts = self._trajectory.rotations(state)
        asked, rows = State.prior(self._layout, 0), []
        asked.covariance[:], asked.oriented = 0.0, self._trajectory.freedom.attitude[2]
        for (stamp_ns, (sensor, batch)), knot, age_s, places in zip(
            self._entries, self._knots, self._ages_s, self._places, strict=True
        ):
            asked.stamp_ns, asked.mean, asked.rotation = stamp_ns, state[places], rotations[knot]
            asked.mean[at.POSITION] += age_s * asked.mean[at.VELOCITY]
            asked.mean[at.ATTITUDE] = 0.0
            twin = sensor.copy(self._layout)
            twin.batch = batch
            if found := twin.linearize(asked):
                jacobian = np.zeros((len(found.columns), len(places)))
                np.add.at(jacobian, (np.arange(len(jacobian))[:, None], found.columns), found.jacobian)
                jacobian[:, at.VELOCITY] += age_s * jacobian[:, at.POSITION]
                jacobian[:, at.ATTITUDE] = jacobian[:, at.ATTITUDE] @ lefts[knot]
                means, variances, _ = matched(found.innovations, 0 * found.innovations, found.noise)
                stds = np.sqrt(variances + (np.diag(found.common) if len(found.common) else 0.0))
                rows.append(
                    ((means - found.innovations) / stds, np.tile(places, (len(stds), 1)), jacobian / stds[:, None])
                )
        empty = np.empty(0), self._places[:0], self._places[:0] * 0.0
        residuals, columns, slopes = (np.concatenate(each) for each in zip(empty, *rows, strict=True))
        return Term(residuals, [(columns, slopes)], cauchy)
