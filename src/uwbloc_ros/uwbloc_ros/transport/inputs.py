"""Subscribing to a site's measurements: on uwbloc's own topics, and on other people's as the site's `sources` say."""

import dataclasses
from collections.abc import Callable, Collection
from functools import partial
from typing import Any

from rclpy.timer import Timer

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
) -> "Inputs":
    """Call back with each measurement of these kinds, unscreened. `TruePose` may be among them."""
    return Inputs(node, site, lambda item, _: callback(item), kinds, subscribe=node.subscribe, now_ns=node.now_ns)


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
        self._callback = callback
        self._kinds = kinds
        self._subscribe = subscribe
        self._now_ns = now_ns
        self._follows = follows
        self._converters: dict[tuple[str, str], list[Converter]] = {}  # by the topic and type of a subscription
        self._timer: Timer | None = None
        self._take(site)

    def check_site(self, site: Site) -> None:
        """Raise `InputError` if one of its topics cannot be subscribed to."""
        for each in standard_inputs(site):
            self._resolved(each.topic)

    def take_site(self, site: Site) -> None:
        """Go on with an edited site. Subscriptions stay, so no message is lost, and those not needed are ignored."""
        for converters in self._converters.values():
            converters.clear()
        self._take(site)
        self._look_for_topics()

    def _take(self, site: Site) -> None:
        kinds, follows = self._kinds, self._follows
        self._site = dataclasses.replace(
            site, sources=tuple(s for s in site.sources if TABLES[s["kind"]].record in kinds)
        )
        self._foreign: set[str] = set()
        self._awaited: dict[str, Input] = {}
        # The radio comes last, since a replay starts when that has a subscriber.
        for each in sorted(standard_inputs(site), key=lambda each: not each.kind.is_per_body):
            if each.kind.record in kinds and (each.body == THE_ONLY_BODY or follows(each.body)):
                # The type of a topic that the site file names for a pose is not known until it appears.
                is_usual = each.body == THE_ONLY_BODY or len(site.bodies) <= _FEW_BODIES
                is_open = MESSAGES[each.kind].other_types and not each.topic.endswith(MESSAGES[each.kind].topic)
                self._add_standard(each, each.type_name if is_usual and not is_open else None)
        if not self._timer and (self._awaited or self._site.sources):
            self._timer = self._node.every(_LOOK_PERIOD_S, self._look_for_topics)

    def _resolved(self, topic: str) -> str:
        try:
            return str(self._node.resolve_topic_name(topic))
        except Exception as error:  # its class is not public
            raise InputError(f"the site file's topic '{topic}' is not a legal ROS name") from error

    def _add_standard(self, standard: Input, type_name: str | None) -> None:
        """With no type, it waits for the topic to appear."""
        topic = self._resolved(standard.topic)
        if self._is_foreign(topic):
            return
        if not type_name:
            self._awaited[topic] = standard
            return
        if not (message := MESSAGES[standard.kind]).takes(type_name):
            self._awaited[topic] = standard  # so that it stays in the diagnostics
            raise InputError(f"{topic} is of the type {type_name[:100]}, and not {message.type_name}")
        converter = standard_converter(self._site, standard, self._node.problems)
        is_latched = message.latched or (standard.kind.source == "localiser" and self._is_latched(topic))
        self._listen(standard.topic, type_name, converter, is_latched=is_latched)

    def _listen(self, topic: str, type_name: str, converter: Converter, *, is_latched: bool) -> None:
        if (key := (self._resolved(topic), type_name)) not in self._converters:
            converters: list[Converter] = []
            profile = [qos.ALL_LATCHED] if is_latched else []
            self._subscribe(message_class(type_name), topic, partial(self._deliver, converters), *profile)
            self._converters[key] = converters
        self._converters[key].append(converter)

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
            self._listen(topic, type_name, converter, is_latched=self._is_latched(topic))
        self._foreign.add(topic)

    def _is_latched(self, topic: str) -> bool:
        """Other drivers, too, may say only once where their anchors are, and AMCL where the robot is."""
        offers = [each.qos_profile for each in self._node.get_publishers_info_by_topic(topic)]
        latched = qos.LATCHED.reliability, qos.LATCHED.durability
        return {(each.reliability, each.durability) for each in offers} == {latched}

    def _deliver(self, converters: list[Converter], message: Any) -> None:
        for convert in converters:
            for item in convert(message, self._now_ns()):
                self._callback(item, message)
