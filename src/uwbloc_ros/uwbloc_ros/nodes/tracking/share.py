"""Which bodies are one tracker's, when a fleet is split over several."""

import re
import zlib
from collections.abc import Collection

from uwbloc.errors import InputError
from uwbloc.measurements import Measurement
from uwbloc.measurements.kinds import kind_of
from uwbloc.site.model import Site
from uwbloc.tables import radio_id


class Share:
    """Every tracker works its share out alone, and the shares of one site file never overlap or leave a body out."""

    def __init__(self, site: Site, names: Collection[str] = (), share: str = "1/1") -> None:
        match = re.fullmatch(r"\s*(\d{1,4})\s*/\s*(\d{1,4})\s*", share)
        if not match or not 1 <= int(match[1]) <= int(match[2]):
            raise InputError(f"parameter share:={share}: expected K/N with K from 1 to N, such as 2/3")
        self._index, self._count = int(match[1]) - 1, int(match[2])
        self._given = names
        self.is_everything = not names and self._count == 1
        self.take_site(site)

    def take_site(self, site: Site) -> None:
        """Deal the bodies of an edited site."""
        self._site = site
        self._body_of_tag = {tag: body.name for body in site.bodies.values() for tag in body.tags}
        named = (name if name in site.bodies else radio_id(name) for name in self._given)
        self._names = {self._body_of_tag.get(name, name) for name in named}
        self._turns = {name: turn for turn, name in enumerate(sorted(site.bodies))}

    def owns(self, body: str) -> bool:
        """Whether this tracker publishes the body. Listed bodies are dealt out in turn, and other tags by a hash."""
        if self._names and body not in self._names:
            return False
        turn = self._turns.get(body)
        return (zlib.crc32(body.encode()) if turn is None else turn) % self._count == self._index

    def lists(self, tag: str) -> bool:
        """Whether a body of the site has the tag."""
        return tag in self._body_of_tag

    def follows(self, body: str) -> bool:
        """Whether it must know where the body is: every tracker needs the bodies that carry anchors."""
        return self.owns(body) or (body in self._site.bodies and bool(self._site.bodies[body].anchors))

    def needs(self, measurement: Measurement) -> bool:
        """Whether the measurement is of a body that it follows."""
        if self.is_everything or (source := kind_of(measurement).source) == "anchor":
            return True
        name = measurement[1]
        return self.follows(self._body_of_tag.get(name, name)) if source == "tag" else not name or self.follows(name)
