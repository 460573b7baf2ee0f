"""The heading that each body last had, kept from one run to the next."""

import json
import math
from pathlib import Path

from uwbloc.errors import InputError
from uwbloc.files import replacing
from uwbloc.measurements import Vector
from uwbloc.models.level_pose import LevelPose
from uwbloc.models.rotations import wrap_angle

VERSION = 1
_MAX_BYTES = 1_000_000
_SAME_PLACE_M = 1.0
_WORTH_SAVING = 0.05  # m or rad


class HeadingMemory:
    """A robot that is switched on where it was switched off very likely faces the same way."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._poses: dict[str, LevelPose] = {}
        self._changed = False

    def load(self) -> None:
        """Read the file, if there is one."""
        try:
            with self.path.open("rb") as file:
                stored = json.loads(file.read(_MAX_BYTES))
            if stored["version"] != VERSION:
                raise ValueError(f"version {stored['version']} is not {VERSION}")
            self._poses = {name: _pose(each["position"], each["yaw"]) for name, each in stored["bodies"].items()}
        except FileNotFoundError:
            pass
        except (OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError, OverflowError) as error:
            raise InputError(f"{self.path}: cannot read the remembered headings ({error})") from error

    def recall(self, body: str, position_m: Vector) -> float | None:
        """The yaw that the body had, unless it has been moved since."""
        pose = self._poses.get(body)
        return pose.yaw_rad if pose and math.dist(pose.position_m[:2], position_m[:2]) <= _SAME_PLACE_M else None

    def note(self, body: str, pose: LevelPose) -> None:
        """Take a pose whose heading is known."""
        old = self._poses.get(body)
        if (
            not old
            or max(math.dist(old.position_m, pose.position_m), abs(wrap_angle(old.yaw_rad - pose.yaw_rad)))
            > _WORTH_SAVING
        ):
            self._poses[body], self._changed = pose, True

    def save(self) -> None:
        """Write the file, if a body has moved. A robot at rest does not wear its flash memory."""
        if not self._changed:
            return
        bodies = {name: {"position": pose.position_m, "yaw": pose.yaw_rad} for name, pose in self._poses.items()}
        with replacing(self.path) as draft:
            draft.write_text(json.dumps({"version": VERSION, "bodies": bodies}) + "\n")
        self._changed = False


def _pose(position: list[float], yaw: float) -> LevelPose:
    x, y, z = position
    if not math.isfinite(x + y + z + yaw):
        raise ValueError("a pose is not finite")
    return LevelPose((x, y, z), yaw)
