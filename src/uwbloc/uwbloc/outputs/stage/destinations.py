"""Where frames are sent: `PROTOCOL://HOST:PORT`, over UDP. No host is ever assumed."""

import socket
from collections.abc import Sequence
from typing import NamedTuple, Protocol
from urllib.parse import urlsplit

import numpy as np

from uwbloc.errors import InputError, Problems, did_you_mean
from uwbloc.outputs.stage.freed import FreeD
from uwbloc.outputs.stage.osc import AdmOsc, Osc
from uwbloc.outputs.stage.poses import StagePose, parse_axes
from uwbloc.outputs.stage.psn import Psn
from uwbloc.outputs.stage.settings import StageSettings, parse_point

USUAL_PORTS = {"psn": 56565, "freed": 40000, "osc": None, "adm-osc": 4001}


class Encoder(Protocol):
    """What a stage protocol must provide."""

    def datagrams(self, poses: Sequence[StagePose], elapsed_us: int) -> list[bytes]:
        """One frame, `elapsed_us` after the sender started."""


class Destination(NamedTuple):
    """A receiver, and what speaks its protocol."""

    url: str
    address: tuple[str, int]
    encoder: Encoder


def parse_destination(url: str, settings: StageSettings, problems: Problems) -> Destination:
    """A host's name is looked up once, here."""
    try:
        parts = urlsplit(url.strip())
        if not parts.hostname or parts.path.strip("/") or parts.query or parts.fragment or "@" in parts.netloc:
            raise ValueError("expected PROTOCOL://HOST:PORT, such as psn://236.10.10.10:56565")
        if parts.scheme not in USUAL_PORTS:
            raise ValueError(f"unknown protocol; {did_you_mean(parts.scheme, USUAL_PORTS)}")
        if not (port := USUAL_PORTS[parts.scheme] if parts.port is None else parts.port):
            raise ValueError("give the port that the receiver listens on")
        address = socket.gethostbyname(parts.hostname), port
    except ValueError as error:
        raise InputError(f"destination '{url}': {error}") from error
    except OSError as error:
        raise InputError(f"destination '{url}': found no IPv4 address for the host: {error.strerror}") from error
    return Destination(url, address, _encoder(parts.scheme, settings, problems))


def _encoder(protocol: str, settings: StageSettings, problems: Problems) -> Encoder:
    if protocol == "psn":
        return Psn(parse_axes(settings.axes or "x,z,-y"))
    if protocol == "osc":
        return Osc(parse_axes(settings.axes or "x,y,z"))
    if protocol == "freed":
        return FreeD(problems)
    if min(box_m := parse_point("box", settings.box)) <= 0:
        raise InputError(f"box '{settings.box}': each of the three must be more than 0")
    return AdmOsc(np.array(box_m))


def open_socket(interface: str) -> socket.socket:
    """A socket that never waits. Multicast leaves by `interface`, or else as the routes say, and crosses no router."""
    udp = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    udp.setblocking(False)
    if interface:
        try:
            udp.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_IF, socket.inet_pton(socket.AF_INET, interface))
            udp.bind((interface, 0))
        except (OSError, ValueError) as error:
            udp.close()
            raise InputError(f"interface '{interface}': this is not an IPv4 address of this computer") from error
    return udp
