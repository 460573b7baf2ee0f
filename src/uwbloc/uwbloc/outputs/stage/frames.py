"""All the bodies of a stage, frame by frame. It has no clock and does no I/O."""

import math

import numpy as np

from uwbloc.errors import Problems
from uwbloc.estimates import Estimate
from uwbloc.measurements import ORIGIN
from uwbloc.models.rotations import yaw_rotation
from uwbloc.outputs.stage.follower import Follower
from uwbloc.outputs.stage.poses import StagePose
from uwbloc.outputs.stage.settings import MAX_BODIES, StageSettings, parse_bodies, parse_point
from uwbloc.site.model import Site


class Stage:
    """A body keeps its number for as long as the program runs."""

    def __init__(self, site: Site, settings: StageSettings, problems: Problems) -> None:
        self._settings = settings
        self._problems = problems
        self._origin_m = np.array(parse_point("origin", settings.origin))
        self._from_site = yaw_rotation(-math.radians(settings.yaw))
        chosen = parse_bodies(settings.bodies, site.bodies)
        self._takes_others = not chosen
        offsets_m = chosen or dict.fromkeys(list(site.bodies)[:MAX_BODIES], ORIGIN)
        self._followers = {
            name: Follower(each, settings.delay, settings.still_radius) for name, each in offsets_m.items()
        }

    @property
    def names(self) -> list[str]:
        """The bodies that have a number, in its order."""
        return list(self._followers)

    def update(self, estimate: Estimate) -> None:
        """Take any body's newest estimate."""
        if estimate.body not in self._followers and self._takes_others:
            if len(self._followers) < MAX_BODIES:
                self._followers[estimate.body] = Follower(ORIGIN, self._settings.delay, self._settings.still_radius)
            else:
                self._problems.add(f"not sent: over {MAX_BODIES} bodies; choose some with 'bodies'", estimate.body)
        if follower := self._followers.get(estimate.body):
            follower.update(estimate)

    def frame(self, now_ns: int) -> list[StagePose]:
        """Every body that has ever been tracked. `now_ns` is on the clock of the estimates' stamps."""
        poses = []
        for number, (name, follower) in enumerate(self._followers.items(), 1):
            if shown := follower.frame(now_ns):
                (position_m, velocity_mps, rotation, _), status = shown
                motion = self._from_site @ (position_m - self._origin_m), self._from_site @ velocity_mps
                poses.append(
                    StagePose(number, name, *motion, None if rotation is None else self._from_site @ rotation, status)
                )
        return poses
