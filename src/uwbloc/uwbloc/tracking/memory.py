"""What a tracker keeps from one run to the next. `docs/operating.md` gives the file's format."""

import json
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from uwbloc.errors import InputError
from uwbloc.estimates import LOST_AFTER_S
from uwbloc.files import replacing
from uwbloc.measurements import NS_PER_S, InitialPose, Vector
from uwbloc.models.level_pose import LevelPose
from uwbloc.models.rotations import wrap_angle
from uwbloc.tracking.anchor_health import CAUSES

VERSION = 2
_MAX_BYTES = 4_000_000
_SAME_PLACE_M = 1.0
_WORTH_SAVING = 0.05  # m or rad
_OFFSET_WORTH_SAVING_M = 0.02
_LARGEST_OFFSET_M = 10.0
_FRESH_S = 2 * LOST_AFTER_S
_UNSEEN_SPEED_MPS = 1.0


class KnownAnchor(NamedTuple):
    """It holds only while the anchor is said to be at this position."""

    position_m: Vector
    offset_m: float = 0.0
    fault: str = ""  # a key of `CAUSES`


class Lessons(NamedTuple):
    """What has been learnt of a site's radios. The offsets are on top of the site file's."""

    calibration: int = 0  # a checksum of that file's calibration
    tag_offsets_m: Mapping[str, float] = {}
    anchors: Mapping[str, KnownAnchor] = {}

    def differs_from(self, other: "Lessons") -> bool:
        """By more than the offsets' jitter."""
        offsets_m, others_m = self.offsets_m(), other.offsets_m()
        steps_m = (offsets_m.get(key, 0.0) - others_m.get(key, 0.0) for key in offsets_m | others_m)
        return self.faults() != other.faults() or any(abs(step_m) > _OFFSET_WORTH_SAVING_M for step_m in steps_m)

    def offsets_m(self) -> dict[tuple[object, ...], float]:
        tags_m: dict[tuple[object, ...], float] = {(self.calibration, n): m for n, m in self.tag_offsets_m.items()}
        return tags_m | {(self.calibration, n, each.position_m): each.offset_m for n, each in self.anchors.items()}

    def faults(self) -> set[tuple[str, Vector, str]]:
        return {(name, each.position_m, each.fault) for name, each in self.anchors.items() if each.fault}


class Memory:
    """The file is written only after a change, so a robot at rest does not wear its flash memory."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.lessons = Lessons()
        self._poses: dict[str, tuple[LevelPose, int]] = {}  # each with its stamp
        self._changed = False

    def load(self) -> None:
        """Read the file, if there is one. Version 1 has only poses, with no time."""
        try:
            with self.path.open("rb") as file:
                stored = json.loads(file.read(_MAX_BYTES))
            if stored["version"] not in {1, VERSION}:
                raise ValueError(f"version {stored['version']} is over {VERSION}")
            poses = {name: _stamped_pose(each) for name, each in stored["bodies"].items()}
            self._poses, self.lessons = poses, _lessons(stored) if stored["version"] > 1 else Lessons()
        except FileNotFoundError:
            pass
        except (OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError, OverflowError) as error:
            raise InputError(f"{self.path}: cannot read what the last run had learnt ({error})") from error

    def recall(self, body: str, position_m: Vector) -> float | None:
        """The yaw that the body had, unless it has been moved since."""
        if body not in self._poses:
            return None
        pose, _ = self._poses[body]
        return pose.yaw_rad if math.dist(pose.position_m[:2], position_m[:2]) <= _SAME_PLACE_M else None

    def recent_pose(self, body: str, now_ns: int) -> InitialPose | None:
        """Where it was a moment ago, widened by how far it may have gone. After longer, it may be anywhere."""
        if body not in self._poses:
            return None
        (position_m, yaw_rad), stamp_ns = self._poses[body]
        if not stamp_ns or not 0 <= (age_s := (now_ns - stamp_ns) / NS_PER_S) <= _FRESH_S:
            return None
        return InitialPose(now_ns, body, position_m[:2], yaw_rad, _SAME_PLACE_M + _UNSEEN_SPEED_MPS * age_s, math.pi)

    def note(self, body: str, pose: LevelPose, stamp_ns: int) -> None:
        """Take a tracked pose whose heading is known."""
        old = self._poses[body][0] if body in self._poses else None
        if not old or (
            max(math.dist(old.position_m, pose.position_m), abs(wrap_angle(old.yaw_rad - pose.yaw_rad))) > _WORTH_SAVING
        ):
            old, self._changed = pose, True
        self._poses[body] = old, stamp_ns

    def learn(self, lessons: Lessons) -> None:
        """Take what is known of the radios now."""
        if lessons.differs_from(self.lessons):
            self.lessons, self._changed = lessons, True

    def save(self, *, at_end: bool = False) -> None:
        """Write the file after a change, and at the end of a run for the sake of the poses' times."""
        if not (self._changed or (at_end and self._poses)):
            return
        calibration, tag_offsets_m, anchors = self.lessons
        document = {
            "version": VERSION,
            "bodies": {
                name: {"position": pose.position_m, "yaw": pose.yaw_rad, "time": stamp_ns / NS_PER_S}
                for name, (pose, stamp_ns) in self._poses.items()
            },
            "calibration": calibration,
            "tags": {name: {"offset": offset_m} for name, offset_m in tag_offsets_m.items()},
            "anchors": {n: dict(zip(("position", "offset", "fault"), a, strict=True)) for n, a in anchors.items()},
        }
        with replacing(self.path) as draft:
            draft.write_text(json.dumps(document) + "\n")
        self._changed = False


def _stamped_pose(stored: dict[str, Any]) -> tuple[LevelPose, int]:
    pose = LevelPose(_vector(stored["position"]), _number(stored["yaw"]))
    return pose, round(_number(stored.get("time", 0)) * NS_PER_S)


def _lessons(stored: dict[str, Any]) -> Lessons:
    anchors = {
        name: KnownAnchor(_vector(each["position"]), _number(each["offset"], _LARGEST_OFFSET_M), each["fault"])
        for name, each in stored["anchors"].items()
    }
    if unknown := {each.fault for each in anchors.values()} - {"", *CAUSES}:
        raise ValueError(f"{str(unknown.pop())[:64]} is no fault of an anchor")
    tags_m = {name: _number(each["offset"], _LARGEST_OFFSET_M) for name, each in stored["tags"].items()}
    return Lessons(int(stored["calibration"]), tags_m, anchors)


def _vector(values: list[float]) -> Vector:
    x, y, z = map(_number, values)
    return x, y, z


def _number(value: float, largest: float = math.inf) -> float:
    if not abs(value) < largest:
        raise ValueError(f"{value} is not finite, or is too large")
    return float(value)
