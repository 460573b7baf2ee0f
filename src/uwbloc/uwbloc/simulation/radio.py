"""What a simulated tag reports: ranges, time differences or arrival times."""

from collections.abc import Iterator

import numpy as np

from uwbloc.kernels import Mask
from uwbloc.measurements import NS_PER_S, Arrival, ArrivalEpoch, Range, RangeEpoch, Tdoa, TdoaEpoch
from uwbloc.simulation.channel import Channel, Links
from uwbloc.simulation.description import RadioModel
from uwbloc.simulation.world import World, during

_TICKS_PER_S = 128 * 499_200_000  # of a DW1000's 40-bit counter
_TICKS_PER_METRE = _TICKS_PER_S / 299_702_547.0


def radio_epochs(world: World, body: str, tag: str) -> Iterator[RangeEpoch | TdoaEpoch | ArrivalEpoch]:
    """The epochs of one tag. An epoch in which nothing can be measured is left out."""
    reports = world.scenario.bodies[body].tags[tag].reports
    for stamp_ns, ranges in _range_epochs(world, body, tag):
        if reports == "ranges":
            yield RangeEpoch(stamp_ns, tag, ranges)
        elif reports == "arrivals":
            yield ArrivalEpoch(stamp_ns, tag, _arrivals(stamp_ns, ranges))
        elif len(ranges) > 1:
            yield TdoaEpoch(stamp_ns, tag, _differences(ranges))


def _range_epochs(world: World, body: str, tag: str) -> Iterator[tuple[int, tuple[Range, ...]]]:
    radio, mount = world.scenario.bodies[body].tags[tag], world.body(body).tags[tag]
    names = [name for name in world.listed_anchors if world.carriers.get(name) != body]
    if not names:
        return
    offsets_m = [
        mount.offset_m + world.listed_anchors[name].offset_m + world.true_anchor(name).offset_m for name in names
    ]
    channel = Channel(radio, world.scenario.walls, len(names), world.dice("radio", tag))
    trajectory = world.trajectories[body]
    for times_s, stamps_ns in world.clock(radio.rate_hz, radio.phase_s):
        anchors_m = np.stack([world.anchor_positions(name, times_s) for name in names], axis=1)
        links = channel.links(
            times_s, trajectory.point(times_s, mount.position_m), trajectory.pose(times_s)[1], anchors_m
        )
        links.heard &= during(radio.present_s, times_s)[:, None]
        links.heard &= np.column_stack([during(world.true_anchor(name).present_s, times_s) for name in names])
        turns = np.rint((times_s - radio.phase_s) * radio.rate_hz) % len(names)
        if radio.one_at_a_time:
            links.heard &= turns[:, None] == np.arange(len(names))
        rows, columns = np.nonzero(_nearest(links, radio))
        measured_m = np.maximum(world.scenario.site.range_scale * links.distances_m + offsets_m + links.errors_m, 1e-3)
        powers = [each[rows, columns].tolist() for each in channel.powers(links)] if radio.powers else []
        values = zip(columns.tolist(), measured_m[rows, columns].tolist(), *powers, strict=True)
        ranges = [Range(names[column], distance_m, None, *power) for column, distance_m, *power in values]
        ends = np.searchsorted(rows, np.arange(len(times_s) + 1)).tolist()
        for stamp_ns, start, end in zip(stamps_ns, ends, ends[1:], strict=False):
            if end > start:
                yield stamp_ns, tuple(ranges[start:end])


def _nearest(links: Links, radio: RadioModel) -> Mask:
    ranks = np.where(links.heard, links.distances_m, np.inf).argsort(axis=1, kind="stable").argsort(axis=1)
    return links.heard & (ranks < radio.max_anchors)


def _differences(ranges: tuple[Range, ...]) -> tuple[Tdoa, ...]:
    """The first anchor to hear the blink is the reference."""
    first = min(ranges, key=lambda each: each.distance_m)
    return tuple(
        Tdoa(first.anchor, each.anchor, each.distance_m - first.distance_m) for each in ranges if each is not first
    )


def _arrivals(stamp_ns: int, ranges: tuple[Range, ...]) -> tuple[Arrival, ...]:
    sent = stamp_ns * _TICKS_PER_S // NS_PER_S
    return tuple(Arrival(each.anchor, (sent + round(each.distance_m * _TICKS_PER_METRE)) % 2**40) for each in ranges)
