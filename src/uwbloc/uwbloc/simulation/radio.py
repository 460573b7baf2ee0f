"""What a simulated tag reports: ranges, time differences or arrival times."""

import heapq
import itertools
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from uwbloc.kernels import Array, Mask
from uwbloc.measurements import NS_PER_S, Arrival, ArrivalEpoch, Range, RangeEpoch, Tdoa, TdoaEpoch
from uwbloc.simulation.channel import Channel, Links
from uwbloc.simulation.description import Intervals, RadioModel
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
    """Peers have dice of their own, so that the ranges to anchors are the same with and without them."""
    radio = world.scenario.bodies[body].tags[tag]
    anchors = [_anchor(world, name) for name in world.listed_anchors if world.carriers.get(name) != body]
    peers = [_peer(world, name) for name in radio.peers if name not in world.body(body).tags]
    to_peers = replace(radio, deaf_s=(), max_anchors=len(peers), one_at_a_time=False)
    rounds = heapq.merge(
        _rounds(world, body, tag, radio, anchors, world.dice("radio", tag)),
        _rounds(world, body, tag, to_peers, peers, world.dice("peers", tag)),
        key=itemgetter(0),
    )
    for stamp_ns, parts in itertools.groupby(rounds, itemgetter(0)):
        yield stamp_ns, tuple(each for _, ranges in parts for each in ranges)


class _Responder(NamedTuple):
    """A radio at the far end of a link."""

    name: str
    offset_m: float
    hidden_offset_m: float  # that the site does not know
    present_s: Intervals | None
    positions: Callable[[Array], Array]


def _anchor(world: World, name: str) -> _Responder:
    truth, positions = world.true_anchor(name), partial(world.anchor_positions, name)
    return _Responder(name, world.listed_anchors[name].offset_m, truth.offset_m, truth.present_s, positions)


def _peer(world: World, tag: str) -> _Responder:
    body = world.scenario.site.body_of(tag)
    mount, radio = body.tags[tag], world.scenario.bodies[body.name].tags[tag]
    positions = partial(world.trajectories[body.name].point, mount_m=mount.position_m)
    return _Responder(tag, mount.offset_m, 0.0, radio.present_s, positions)


def _rounds(
    world: World, body: str, tag: str, radio: RadioModel, responders: list[_Responder], dice: np.random.Generator
) -> Iterator[tuple[int, list[Range]]]:
    if not responders:
        return
    mount, trajectory = world.body(body).tags[tag], world.trajectories[body]
    names = [each.name for each in responders]
    offsets_m = [mount.offset_m + each.offset_m + each.hidden_offset_m for each in responders]
    channel = Channel(radio, world.scenario, len(names), dice)
    for times_s, stamps_ns in world.clock(radio.rate_hz, radio.phase_s):
        far_ends_m = np.stack([each.positions(times_s) for each in responders], axis=1)
        links = channel.links(
            times_s, trajectory.point(times_s, mount.position_m), trajectory.pose(times_s)[1], far_ends_m
        )
        links.heard &= (during(radio.present_s, times_s) & ~during(radio.deaf_s, times_s))[:, None]
        links.heard &= np.column_stack([during(each.present_s, times_s) for each in responders])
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
                yield stamp_ns, ranges[start:end]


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
