"""The topic and frame names of a site, for nodes and bags alike. Topics are relative unless the site says so."""

import re
import zlib
from typing import Literal, TypeAlias

from uwbloc.site.model import Body, Site

SensorKind: TypeAlias = Literal["imu", "odometry", "velocity"]

RANGES = "uwb/ranges"
TDOA = "uwb/tdoa"
ARRIVALS = "uwb/arrivals"
POSITIONS = "uwb/positions"
ANCHORS = "uwb/anchors"
BODIES = "uwb/bodies"
TRUTH = "truth"
SENSORS: dict[SensorKind, str] = {"imu": "imu", "odometry": "odom", "velocity": "uwb/velocity"}

_TOKEN = re.compile(r"[A-Za-z](?:_?[A-Za-z0-9])*")


def safe_name(text: str) -> str:
    """Any text as one legal part of a topic or frame name: `robot` stays, and `591A` becomes `tag_591A`.

    Where characters are lost, a checksum keeps different texts apart.
    """
    for name in (text, f"tag_{text}"):
        if _TOKEN.fullmatch(name) and len(name) <= 64:
            return name
    words = re.findall(r"[A-Za-z0-9]+", text[:40])
    return "_".join(["body", *words, f"{zlib.crc32(text.encode(errors='replace')):08x}"])


def body_topic(body: str, name: str) -> str:
    """A topic of one body, such as `robot/odometry` or `robot/pose`."""
    return f"{safe_name(body)}/{name}"


def sensor_topic(site: Site, body: str, kind: SensorKind) -> str:
    """Where a body's motion comes in: the site file's topic, else `imu` for the only body, else `<body>/imu`."""
    if not body and len(site.bodies) == 1:
        body = next(iter(site.bodies))
    if body in site.bodies and (topic := getattr(site.bodies[body], kind).topic):
        return str(topic)
    return SENSORS[kind] if _is_only(site, body) else body_topic(body, SENSORS[kind])


def truth_topic(site: Site, body: str) -> str:
    """Where a body's true pose is: `truth` for the only body, else `<body>/truth`."""
    return TRUTH if _is_only(site, body) else body_topic(body, TRUTH)


def body_frame(site: Site, body: Body) -> str:
    """The site file's frame, else `base_link` for the only listed body, else `<body>/base_link`."""
    return body.frame or ("base_link" if _is_only(site, body.name) else body_topic(body.name, "base_link"))


def odom_frame(site: Site, body: Body) -> str:
    """The site file's odometry frame, else `odom` for the only listed body, else `<body>/odom`."""
    return body.odom_frame or ("odom" if _is_only(site, body.name) else body_topic(body.name, "odom"))


def _is_only(site: Site, body: str) -> bool:
    return not body or (len(site.bodies) == 1 and body in site.bodies)
