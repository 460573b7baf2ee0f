"""Subscribing to a site's measurements: on uwbloc's own topics, and on other people's as the site's `sources` say."""

import dataclasses
from collections.abc import Callable, Collection
from functools import partial
from typing import Any

from uwbloc.errors import InputError
from uwbloc.measurements import THE_ONLY_BODY
from uwbloc.measurements.kinds import MESSAGES, TABLES
from uwbloc.recordings.routes import Converter, Input, foreign_converter, standard_converter, standard_inputs
from uwbloc.site.model import Site
from uwbloc.site.sources import match_topic
from uwbloc_ros.runtime.node import UwbNode
from uwbloc_ros.transport import qos
from uwbloc_ros.transport.interfaces import message_class

MEASUREMENTS: tuple[type, ...] = tuple(kind.record for kind in MESSAGES if kind.source != "truth")
MAX_FOREIGN_TOPICS = 1000
_FEW_BODIES = 8  # of more, a body's motion topics are subscribed to only when they appear
_LOOK_PERIOD_S = 1.0


def subscribe_measurements(
    node: UwbNode, site: Site, callback: Callable[[Any], None], kinds: Collection[type] = MEASUREMENTS
) -> None:
    """Call back with each measurement of these kinds, unscreened. `TruePose` may be among them."""
    Inputs(node, site, lambda item, _: callback(item), kinds, subscribe=node.subscribe, now_ns=node.now_ns)


class Inputs:
    """Calls back with each measurement and the message that it came in. The node's callbacks keep it alive."""

    def __init__(
        self,
        node: UwbNode,
        site: Site,
        callback: Callable[[Any, Any], None],
        kinds: Collection[type] = MEASUREMENTS,
        *,
        subscribe: Callable[..., object],
        now_ns: Callable[[], int],
        follows: Callable[[str], bool] = lambda _: True,
    ) -> None:
        self._node = node
        self._site = dataclasses.replace(
            site, sources=tuple(s for s in site.sources if TABLES[s["kind"]].record in kinds)
        )
        self._callback = callback
        self._subscribe = subscribe
        self._now_ns = now_ns
        self._foreign: set[str] = set()
        self._awaited: dict[str, Input] = {}
        # The radio comes last, since a replay starts when that has a subscriber.
        for each in sorted(standard_inputs(site), key=lambda each: not each.kind.is_per_body):
            if each.kind.record in kinds and (each.body == THE_ONLY_BODY or follows(each.body)):
                # The type of a topic that the site file names for a pose is not known until it appears.
                is_usual = each.body == THE_ONLY_BODY or len(site.bodies) <= _FEW_BODIES
                is_open = MESSAGES[each.kind].other_types and not each.topic.endswith(MESSAGES[each.kind].topic)
                self._add_standard(each, each.type_name if is_usual and not is_open else None)
        if self._awaited or self._site.sources:
            node.every(_LOOK_PERIOD_S, self._look_for_topics)

    def _add_standard(self, standard: Input, type_name: str | None) -> None:
        """With no type, it waits for the topic to appear."""
        try:
            topic = self._node.resolve_topic_name(standard.topic)
        except Exception as error:  # its class is not public
            raise InputError(f"the site file's topic '{standard.topic}' is not a legal ROS name") from error
        if self._is_foreign(topic):
            return
        if not type_name:
            self._awaited[topic] = standard
            return
        if not (message := MESSAGES[standard.kind]).takes(type_name):
            self._awaited[topic] = standard  # so that it stays in the diagnostics
            raise InputError(f"{topic} is of the type {type_name[:100]}, and not {message.type_name}")
        deliver = partial(self._deliver, standard_converter(self._site, standard, self._node.problems))
        is_latched = message.latched or (standard.kind.source == "localiser" and self._is_latched(topic))
        profile = [qos.ALL_LATCHED] if is_latched else []
        self._subscribe(message_class(type_name), standard.topic, deliver, *profile)

    def _look_for_topics(self) -> None:
        for topic, type_names in self._node.get_topic_names_and_types():
            if topic in self._awaited:
                self._node.guarded(topic, self._add_standard, self._awaited.pop(topic), type_names[0])
            elif topic not in self._foreign and self._is_foreign(topic) and self._node.count_publishers(topic):
                self._node.guarded(topic, self._add_foreign, topic, type_names[0])

    def _is_foreign(self, topic: str) -> bool:
        return any(match_topic(self._site, source["topic"], topic) is not None for source in self._site.sources)

    def _add_foreign(self, topic: str, type_name: str) -> None:
        """A failure is met again at each look, which keeps it in the diagnostics."""
        if len(self._foreign) >= MAX_FOREIGN_TOPICS:
            raise InputError(f"shed: over {MAX_FOREIGN_TOPICS} topics match the site's sources")
        if converter := foreign_converter(self._site, topic, type_name, self._node.problems):
            profile = [qos.ALL_LATCHED] if self._is_latched(topic) else []
            self._subscribe(message_class(type_name), topic, partial(self._deliver, converter), *profile)
        self._foreign.add(topic)

    def _is_latched(self, topic: str) -> bool:
        """Other drivers, too, may say only once where their anchors are, and AMCL where the robot is."""
        offers = [each.qos_profile for each in self._node.get_publishers_info_by_topic(topic)]
        latched = qos.LATCHED.reliability, qos.LATCHED.durability
        return {(each.reliability, each.durability) for each in offers} == {latched}

    def _deliver(self, convert: Converter, message: Any) -> None:
        for item in convert(message, self._now_ns()):
            self._callback(item, message)
