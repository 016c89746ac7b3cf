"""The inline node's subscriptions, and the publishers that it finds for them."""

from collections.abc import Callable, Iterator
from typing import Any

from rclpy.event_handler import SubscriptionEventCallbacks
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from acbf_filter.nodes.base.flight_node import BEST_EFFORT
from acbf_filter.nodes.base.wire import read_message
from acbf_filter.protocol.graph import full_name
from acbf_filter.protocol.health import Trouble
from acbf_filter.protocol.inline.publishers import Publisher, input_concerns, type_of
from acbf_filter.protocol.inline.sources import Source


def publishers_of(node: Any, topic: str) -> list[Publisher]:
    """`topic` is a full name, after any remapping."""
    return [
        Publisher(
            full_name(each.node_namespace, each.node_name),
            each.topic_type,
            each.qos_profile.reliability == ReliabilityPolicy.RELIABLE,
            each.qos_profile.durability == DurabilityPolicy.TRANSIENT_LOCAL,
        )
        for each in node.get_publishers_info_by_topic(topic)
    ]


class Input:
    """One topic. A best-effort subscription hears every publisher from its first moment.

    That is all that a stream needs, whose next message is worth more than a lost one. An input
    that `lasts` is also subscribed to with each publisher's own QoS, so that it gets what was
    latched, and what a reliable publisher sends again. It does no harm to hear a value twice.
    """

    def __init__(
        self, node: Any, source: Source, hear: Callable[[Any], None], *, lasts: bool
    ) -> None:
        self._node, self.source, self._hear, self._lasts = node, source, hear, lasts
        self._topic = str(node.resolve_topic_name(source.topic))
        self._subscriptions: dict[tuple[bool, bool], Any] = {}  # by reliable and latched
        self._subscribe(reliable=False, latched=False)

    def look(self, *, stale: bool) -> Iterator[tuple[str, Trouble]]:
        """Follow the publishers, and say what is wrong with them."""
        found = publishers_of(self._node, self._topic)
        for _, kind, reliable, latched in found if self._lasts else ():
            if kind == type_of(self.source) and (reliable, latched) not in self._subscriptions:
                self._subscribe(reliable=reliable, latched=latched)
        return input_concerns(self.source, self._topic, found, missed=stale and not self._lasts)

    def close(self) -> None:
        while self._subscriptions:
            self._node.destroy_subscription(self._subscriptions.popitem()[1])

    def _subscribe(self, *, reliable: bool, latched: bool) -> None:
        second = reliable or latched
        qos = QoSProfile(
            depth=1 if second else BEST_EFFORT.depth,
            reliability=ReliabilityPolicy.RELIABLE if reliable else ReliabilityPolicy.BEST_EFFORT,
            durability=DurabilityPolicy.TRANSIENT_LOCAL if latched else DurabilityPolicy.VOLATILE,
        )
        self._subscriptions[reliable, latched] = self._node.create_subscription(
            self.source.kind,
            self.source.topic,
            self._on_message,
            qos,
            # A second subscription is not meant to suit every publisher.
            event_callbacks=SubscriptionEventCallbacks(use_default_callbacks=not second),
            raw=True,
        )

    def _on_message(self, raw: bytes) -> None:
        if self._subscriptions:  # the executor may still hold a message after `close`
            self._hear(read_message(self.source.kind, raw))
