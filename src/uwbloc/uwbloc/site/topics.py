"""The topic and frame names of a site, for nodes and bags alike. Topics are relative unless the site says so."""

import re
import zlib

from uwbloc.measurements import THE_ONLY_BODY
from uwbloc.measurements.kind import Kind
from uwbloc.measurements.kinds import KINDS, MESSAGES
from uwbloc.site.model import Body, Site

RANGES = MESSAGES[KINDS["ranges"]].topic
BODIES = "uwb/bodies"
BODY_SUMMARIES = "uwb/body_summaries"
ANCHOR_STATES = "uwb/anchor_states"
INCIDENTS = "uwb/incidents"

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


def topic_of(site: Site, kind: str, body: str = THE_ONLY_BODY) -> str:
    """A kind's topic. Of a body's own, it is the site file's, else `imu` for the only body, else `<body>/imu`."""
    usual = MESSAGES[KINDS[kind]].topic
    if not KINDS[kind].is_per_body:
        return usual
    if (listed := _listed(site, body)) and (topic := listed.sensor(kind).topic):
        return topic
    return usual if _is_only(site, body) else body_topic(body, usual)


def frames_of(site: Site, kind: Kind, name: str) -> tuple[str, str]:
    """The frame of a kind's messages about a body, and their child frame."""
    body, frame = _listed(site, name) or site.body_of(name), MESSAGES[kind].frame
    if frame == "map" and site.in_map:
        return site.in_map.frame, ""
    if frame == "odometry":
        return odom_frame(site, body), body_frame(site, body)
    return body_frame(site, body) if frame == "body" else site.frame, ""


def body_frame(site: Site, body: Body) -> str:
    """The site file's frame, else `base_link` for the only listed body, else `<body>/base_link`."""
    return body.frame or ("base_link" if _is_only(site, body.name) else body_topic(body.name, "base_link"))


def odom_frame(site: Site, body: Body) -> str:
    """The site file's odometry frame, else `odom` for the only listed body, else `<body>/odom`."""
    return body.odom_frame or ("odom" if _is_only(site, body.name) else body_topic(body.name, "odom"))


def _listed(site: Site, body: str) -> Body | None:
    return next(iter(site.bodies.values())) if not body and len(site.bodies) == 1 else site.bodies.get(body)


def _is_only(site: Site, body: str) -> bool:
    return not body or (len(site.bodies) == 1 and body in site.bodies)
