"""Anchors that ride on a body, and tags that other bodies range to: where they are, and who takes which range."""

from collections.abc import Mapping
from typing import Any

from uwbloc.errors import Problems
from uwbloc.estimates import Estimate
from uwbloc.estimators.anchors import Anchors
from uwbloc.estimators.carrier import is_bare_carrier
from uwbloc.measurements import NS_PER_S, RangeEpoch
from uwbloc.tracking.body_track import BodyTrack
from uwbloc.tracking.peers import Peers
from uwbloc.tracking.screening import place_of

_MIRRORED_NS = 2 * NS_PER_S


class Riders:
    """`tracks` are the tracker's, as they change, and `listed` has the body of each tag that the site lists."""

    def __init__(
        self, anchors: Anchors, tracks: Mapping[str, BodyTrack], listed: Mapping[str, str], problems: Problems
    ) -> None:
        self._anchors, self._tracks, self._listed, self._problems = anchors, tracks, listed, problems
        self._peers = Peers(self._pose_of)
        self._heard_ns: dict[str, dict[str, int]] = {}  # by the body that measured, then the other
        carriers = (body for body in anchors.site.bodies.values() if not is_bare_carrier(body))
        self.unplaced = {name for body in carriers for name in body.anchors}  # until their carrier has a pose

    def move_anchors(self, track: BodyTrack) -> None:
        """Follow a body that carries some."""
        if pose := track.estimator.estimate():
            self._anchors.move_carrier(track.body, pose, exact=is_bare_carrier(track.body))
            self.unplaced -= track.body.anchors.keys()

    def without_unplaced(self, epoch: Any) -> Any:
        """What is left of an epoch of ranges or TDoAs, if anything."""
        values = tuple(each for each in epoch[2] if self.unplaced.isdisjoint(each[:2]))
        return type(epoch)(*epoch[:2], values) if values else None

    def dealt(self, track: BodyTrack, epoch: RangeEpoch, *, to_peers: bool) -> list[tuple[BodyTrack, RangeEpoch]]:
        """An epoch that has ranges to tags, as an epoch for each body that is to take some of it."""
        own, others = [], []
        for each in epoch.ranges:
            peer = self._tracks.get(self._listed.get(each.anchor, each.anchor))
            if each.anchor in self._anchors:
                own.append(each)
            elif peer is track:
                self._problems.add("range between two tags of one body", place_of(epoch))
            elif peer and to_peers:
                user = self._user_of(track, peer, epoch, each.anchor)
                if user is track:
                    own.append(each)
                elif user:
                    others.append((user, RangeEpoch(epoch.stamp_ns, each.anchor, (each._replace(anchor=epoch.tag),))))
        return [(track, epoch._replace(ranges=tuple(own)))] * bool(own) + others

    def forget(self, body: str) -> None:
        """Drop a body that is no longer followed."""
        self._peers.forget(body)
        self._heard_ns.pop(body, None)

    def _user_of(self, track: BodyTrack, peer: BodyTrack, epoch: RangeEpoch, peer_tag: str) -> BodyTrack | None:
        """The one that takes a range between them, once the other's tag has been made an anchor for it."""
        first, second, stamp_ns = track.body.name, peer.body.name, epoch.stamp_ns
        self._anchors.peers |= {first, second}
        self._heard_ns.setdefault(first, {})[second] = stamp_ns
        name = self._peers.user_of(first, second, stamp_ns)
        user, source, tag = (track, peer, peer_tag) if name == first else (peer, track, epoch.tag)
        # Where both ends report a link, they mostly report the same exchange.
        mirrored_ns = self._heard_ns.get(second, {}).get(first)
        is_mirrored = user is peer and mirrored_ns is not None and abs(stamp_ns - mirrored_ns) < _MIRRORED_NS
        if not name or is_mirrored or tag in self._anchors or not (pose := self._pose_of(source.body.name, stamp_ns)):
            return None
        self._anchors.adopt(tag, source.body)
        self._anchors.move_carrier(source.body, pose)
        return user

    def _pose_of(self, body: str, stamp_ns: int) -> Estimate | None:
        track = self._tracks[body]
        return track.estimator.estimate(max(stamp_ns, track.newest_ns or stamp_ns))
