"""The QoS profiles that the nodes and the client share."""

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

try:
    from rclpy.event_handler import PublisherEventCallbacks, SubscriptionEventCallbacks
except ImportError:  # Humble
    from rclpy.qos_event import PublisherEventCallbacks, SubscriptionEventCallbacks

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
"""For state: a late subscriber gets the last message."""

LATEST = QoSProfile(depth=1)
BEST_EFFORT = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)

QUEUED = QoSProfile(depth=1000)
"""For requests and answers. At the usual depth of 10, a burst would silently lose some."""

REPORTS = QoSProfile(depth=4000, reliability=ReliabilityPolicy.BEST_EFFORT)
"""Holds one second of reports from 1000 robots. Best effort matches every kind of publisher."""

ANSWERS = QoSProfile(depth=100)
"""For a client's answers.

Fast DDS queues the answers to all clients in each client, where they can push out its own. But an
idle client keeps this many whole plans in memory, so the queue is no deeper.
"""

NO_PUBLISHER_EVENTS = PublisherEventCallbacks(use_default_callbacks=False)
"""For per-robot topics. Otherwise the executor would poll each one's QoS events at every turn."""

NO_SUBSCRIPTION_EVENTS = SubscriptionEventCallbacks(use_default_callbacks=False)
