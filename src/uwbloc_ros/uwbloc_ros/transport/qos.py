"""The qualities of service. Publishers are reliable, so any subscriber matches; consumers never hold a source up."""

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

RELIABLE = QoSProfile(depth=100, reliability=ReliabilityPolicy.RELIABLE)
RELIABLE_BURST = QoSProfile(depth=2000, reliability=ReliabilityPolicy.RELIABLE)  # for a topic that many bodies share
NEWEST = QoSProfile(depth=5, reliability=ReliabilityPolicy.RELIABLE)  # for large messages that replace each other
BEST_EFFORT = QoSProfile(depth=2000, reliability=ReliabilityPolicy.BEST_EFFORT)  # the queue holds a burst
LATCHED = QoSProfile(depth=1, reliability=ReliabilityPolicy.RELIABLE, durability=DurabilityPolicy.TRANSIENT_LOCAL)
# For events, of which a late subscriber gets the last hundred.
HISTORY = QoSProfile(depth=100, reliability=ReliabilityPolicy.RELIABLE, durability=DurabilityPolicy.TRANSIENT_LOCAL)
# For a subscriber: the last message of each of many publishers.
ALL_LATCHED = QoSProfile(depth=100, reliability=ReliabilityPolicy.RELIABLE, durability=DurabilityPolicy.TRANSIENT_LOCAL)
