"""What becomes of the frame that a message names: its content is moved out of it, or it is refused by name."""

from typing import Any

from uwbloc.errors import Problems
from uwbloc.measurements import Recorded
from uwbloc.measurements.kind import Kind
from uwbloc.measurements.kinds import KINDS, MESSAGES
from uwbloc.models.level_pose import site_in_map
from uwbloc.site import topics
from uwbloc.site.model import SENSOR_KEYS, Sensor, Site

_IMU = KINDS["imu"]
_ON_A_BODY = _IMU, KINDS["odometry"]
_MOVING_WORDS = ("odom", "base_")  # in the name of a frame that is not fixed to the building


class FrameCheck:
    """For the messages of one topic. `stated` is the site file's word on their frame, which overrules theirs."""

    def __init__(self, site: Site, kind: Kind, topic: str, problems: Problems, stated: str | None = None) -> None:
        self._site, self._kind, self._topic, self._problems, self._stated = site, kind, topic, problems, stated
        self._is_placed = MESSAGES[kind].frame in {"site", "map"} and bool(
            {"position_m", "velocity_mps"} & set(dir(kind.record))
        )
        self._alias: str | None = None

    def __call__(self, items: list[Recorded], message: Any) -> list[Recorded]:
        """The items in the frame of their kind. Ranges have none, and a sensor on a body has its mount."""
        if not self._is_placed:
            return items
        site, frame = self._site, (self._stated or frame_of(message, child=self._kind.name == "velocity")).lstrip("/")
        own = topics.frames_of(site, self._kind, "")[0]
        if not frame or frame == own or self._is_alias(frame):
            return items
        if site.in_map and frame in {site.frame, site.in_map.frame}:
            pose = site_in_map(site) if frame == site.frame else site_in_map(site).inverse()
            return list(map(pose.carry, items))
        known = f"neither '{site.frame}' nor '{site.in_map.frame}'" if site.in_map else f"not '{site.frame}'"
        advice = "if it is another name for that, give its entry of `sources` a `frame`"
        self._problems.add(f"the frame '{frame[:64]}' of {self._kind.name} is {known}: {advice}", self._topic)
        return []

    def _is_alias(self, frame: str) -> bool:
        """A radio works in its anchors' frame, whatever its driver calls that. Beside a map, the name matters."""
        site = self._site
        if self._alias is None and (
            self._kind.source == "truth" or (not site.in_map and self._kind.source != "localiser")
        ):
            moving = {topics.frames_of(site, kind, body)[0] for kind in _ON_A_BODY for body in (*site.bodies, "")}
            is_known = site.in_map and frame == site.in_map.frame
            if not is_known and (
                self._kind.source == "truth" or not (frame in moving or any(word in frame for word in _MOVING_WORDS))
            ):
                self._alias = frame
                self._problems.notes.add(f"the frame '{frame[:64]}' of {self._topic} is taken to be '{site.frame}'")
        return frame == self._alias


def frame_of(message: Any, *, child: bool = False) -> str:
    """That of the header, or with `child` that of an odometry's body and twist. Empty if it names none."""
    frame = getattr(message, "child_frame_id", None) if child else None
    return str(getattr(getattr(message, "header", None), "frame_id", "") if frame is None else frame).lstrip("/")


def mount_note(site: Site, kind: Kind, body: str, frame: str) -> str | None:
    """What a user should know of a body's sensor that names `frame`, if nothing says where that is."""
    on = topics.frames_of(site, _IMU, body)[0]
    listed = site.bodies.get(body) or next(iter(site.bodies.values()), None)
    sensor = listed.sensor(kind.name) if listed else Sensor()
    if frame in {"", on} or (sensor.position_m, sensor.orientation) != (Sensor.position_m, Sensor.orientation):
        return None
    remedy = (
        "give the body that `frame`, and its tags in it"
        if kind.name == "odometry"
        else f"give its mount under `{SENSOR_KEYS[kind.name]}`"
    )
    return f"the frame '{frame[:64]}' of {kind.name} is taken to be '{on}': if it is not, {remedy}"


def is_mounted(kind: Kind) -> bool:
    """Whether its messages name a frame on the body."""
    return kind in MESSAGES and MESSAGES[kind].frame in {"body", "odometry"}
