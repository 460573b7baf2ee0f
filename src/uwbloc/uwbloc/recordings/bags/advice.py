"""For a bag that no mapping reads: the one that fits it, or a list of what it holds and a mapping to start from."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from uwbloc.recordings.bags.container import Channel
from uwbloc.recordings.bags.decoding import UndecodableError, decoder
from uwbloc.recordings.guessing.groups import Topic
from uwbloc.recordings.guessing.topics import Proposal, guess_topics
from uwbloc.recordings.guessing.wording import site_lines
from uwbloc.site.model import Site

_MAX_LISTED = 60
_MAX_TYPES = 100
_KNOWN_PACKAGES = re.compile(r"(diagnostic|nav|rosgraph|sensor|tf2|uwbloc|visualization)_msgs/|(rcl|rosbag2)_|tf/")
_OF_USE = ("sensor_msgs/msg/Range", "nav_msgs/msg/Odometry")
_BLANK = {"topic": "/TOPIC", "kind": "ranges", "tag": "TAG", "fields": {"anchor": "FIELD", "range": "FIELD"}}


def may_be_radio(channel: Channel) -> bool:
    """Whether a channel's messages are worth a sample."""
    return channel.type_name in _OF_USE or not _KNOWN_PACKAGES.match(channel.type_name)


class Advice:
    """From the number of each channel's messages, and some of them with the times of their receipt."""

    def __init__(
        self, counts: Mapping[Channel, int], samples: Mapping[Channel, Sequence[tuple[int, bytes]]], folder: Path
    ) -> None:
        self._counts, self._samples, self._folder = counts, samples, folder
        self._left_out: list[str] = []

    def propose(self, site: Site) -> Proposal:
        """The sources that fit, with any doubts."""
        return guess_topics(self._topics(), {channel.topic for channel in self._counts}, site)

    def text(self, proposal: Proposal) -> str:
        """For a proposal that was not taken."""
        counts = sorted(self._counts.items())
        lines = [f"  {each.topic[:200]}  {each.type_name[:200]}  {count} messages" for each, count in counts]
        if len(lines) > _MAX_LISTED:
            lines[_MAX_LISTED:] = [f"  and {len(lines) - _MAX_LISTED} more"]
        why = [f"Cannot tell how to read it: {'; '.join(proposal.doubts)}."] if proposal.doubts else []
        advice = "Check this guess, put it into a site file with the anchors, and give that with --site:"
        mapping = site_lines(proposal.sources or [_BLANK])
        return "\n".join(["It holds:", *lines, *self._left_out[:_MAX_LISTED], *why, advice, "", mapping])

    def _topics(self) -> Iterator[Topic]:
        types = list(dict.fromkeys(channel[1:] for channel in sorted(self._samples)))[:_MAX_TYPES]
        for channel in (each for each in sorted(self._samples) if each[1:] in types):
            try:
                decode = decoder(channel, self._folder)
            except UndecodableError as error:
                self._left_out.append(f"  ({channel.topic[:200]} is left out below: {error})")
                continue
            messages: list[tuple[int, Any]] = []
            for received_ns, data in self._samples[channel]:
                with suppress(UndecodableError):
                    messages.append((received_ns, decode(data)))
            yield Topic(channel.topic, channel.type_name, messages)
