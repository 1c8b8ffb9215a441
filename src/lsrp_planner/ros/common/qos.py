"""The QoS profiles that the nodes and the client share."""

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

try:
    from rclpy.event_handler import PublisherEventCallbacks, SubscriptionEventCallbacks
except ImportError:  # Humble
    from rclpy.qos_event import PublisherEventCallbacks, SubscriptionEventCallbacks

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
"""State: a late subscriber gets the last message."""

LATEST = QoSProfile(depth=1)
BEST_EFFORT = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)

QUEUED = QoSProfile(depth=1000)
"""Requests and answers. At the usual depth of 10, a burst would lose some without a word."""

REPORTS = QoSProfile(depth=4000, reliability=ReliabilityPolicy.BEST_EFFORT)
"""For the coordinator: a second of 1000 robots' reports. Best effort hears every kind of robot."""

ANSWERS = QoSProfile(depth=100)
"""For a client. Fast DDS queues the answers to all clients in each, where others' can push out its
own. An idle client keeps this many whole plans, so deeper is not better."""

NO_PUBLISHER_EVENTS = PublisherEventCallbacks(use_default_callbacks=False)
"""For per-robot topics: the executor would poll each one's QoS warnings at every turn."""

NO_SUBSCRIPTION_EVENTS = SubscriptionEventCallbacks(use_default_callbacks=False)
