"""What the smoother keeps of a run: the measurements as the sensors took them in, and each hypothesis's marks."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from uwbloc.estimators.fusion import parameters as p
from uwbloc.estimators.fusion.dynamics import Aiding
from uwbloc.estimators.fusion.output import Context
from uwbloc.estimators.fusion.sensors.model import SensorModel
from uwbloc.estimators.fusion.sensors.radio.model import Radio
from uwbloc.estimators.fusion.sensors.relative import RelativeModel
from uwbloc.estimators.fusion.sensors.sighting import SightingModel
from uwbloc.kernels import Array, Indices, Records
from uwbloc.measurements import NS_PER_S


@dataclass(slots=True)
class Mark:
    """A hypothesis at one time. Hypotheses that branched later share it."""

    stamp_ns: int
    motion: Array  # position and velocity
    rotation: Array
    variance_m2: float  # of the position
    yaw_variance: float
    breaks: int  # how often it has been put somewhere else
    is_at_rest: bool
    suspicion: float  # of the odometry
    alignment: float  # of the anchors, as `integrity.monitor` gives it
    is_aloft: bool
    aiding: Aiding
    context: Context
    previous: "Mark | None"

    def lineage(self) -> Iterator["Mark"]:
        """Itself and those before it, the newest first."""
        mark: Mark | None = self
        while mark:
            yield mark
            mark = mark.previous


class Entry(NamedTuple):
    """Something that was measured by a time."""

    stamp_ns: int
    value: Any


@dataclass
class Tape:
    """Times are in seconds since `origin_ns`. In the radio's tables, a radio's column is its number here."""

    origin_ns: int = 0
    tags: dict[str, int] = field(default_factory=dict)
    anchors: dict[str, int] = field(default_factory=dict)
    radio: list[Entry] = field(default_factory=list)  # VALUEs
    imu: list[Entry] = field(default_factory=list)  # the mean readings since the entry before
    odometry: list[Entry] = field(default_factory=list)  # position and quaternion
    velocity: list[Entry] = field(default_factory=list)  # and its STD
    carried: list[Entry] = field(default_factory=list)  # some of the radio's VALUEs, with `Radio.carried`
    sightings: dict[str, list[Entry]] = field(default_factory=dict)  # by sensor: its mount, and a `Sighting`
    others: list[Entry] = field(default_factory=list)  # a sensor that has no factor of its own, and its batch
    values: int = 0  # of the radio's, in all
    readings: int = 0  # about how many are left of them once each link has one for each knot
    _links: set[tuple[int, float, float]] = field(default_factory=set)  # the latest knot's, with its number

    def add(self, stamp_ns: int, sensor: SensorModel) -> None:
        """Keep a sensor's batch, unless that is kept in another form."""
        if isinstance(sensor, Radio):
            self.radio.append(Entry(stamp_ns, table := sensor.numbered(self.origin_ns, self.tags, self.anchors)))
            if sensor.has_carriers:
                self.carried.append(Entry(stamp_ns, (table, *sensor.carried())))
            knot = stamp_ns // round(p.KNOT_S * NS_PER_S)
            links = {
                (knot, *link) for link in zip(table["link"].tolist(), table["reference_link"].tolist(), strict=True)
            }
            self.values, self.readings = self.values + len(table), self.readings + len(links - self._links)
            self._links = links | {link for link in self._links if link[0] == knot}
        elif isinstance(sensor, SightingModel):
            self.sightings.setdefault(sensor.name, []).append(Entry(stamp_ns, (sensor.mount_m, *sensor.batch)))
        elif sensor.informs_motion and not isinstance(sensor, RelativeModel):
            self.others.append(Entry(stamp_ns, (sensor, sensor.batch)))

    def forget_before(self, stamp_ns: int) -> None:
        """Let go of what is older."""
        for entries in (
            self.radio,
            self.carried,
            self.imu,
            self.odometry,
            self.velocity,
            self.others,
            *self.sightings.values(),
        ):
            entries[:] = [entry for entry in entries if entry.stamp_ns >= stamp_ns]
        values = sum(len(entry.value) for entry in self.radio)
        self.values, self.readings = values, self.readings * values // max(self.values, 1)

    def seconds(self, stamps_ns: list[int]) -> Array:
        """On the tape's clock."""
        return np.array([(stamp_ns - self.origin_ns) / NS_PER_S for stamp_ns in stamps_ns])

    def rows(self, entries: list[Entry]) -> Array:
        """Of time and value."""
        return np.column_stack(
            (self.seconds([entry.stamp_ns for entry in entries]), [entry.value for entry in entries])
        )

    def table(self) -> Records:
        """All of the radio's VALUEs."""
        flat = np.concatenate([entry.value.view(float) for entry in self.radio])
        return flat.view(self.radio[0].value.dtype)

    def carriers(self) -> tuple[Indices, Array]:
        """For both legs of each of those: a number for its carrier, which is 0 for none, and its shifts."""
        known = {id(table): (columns[:, ::4], shifts) for _, (table, columns, shifts) in self.carried}
        parts = (
            known.get(id(table)) or (np.zeros((len(table), 2), np.int64), np.zeros((len(table), 2, 3, 4)))
            for _, table in self.radio
        )
        numbers, shifts = map(np.concatenate, zip(*parts, strict=True))
        return numbers, shifts
