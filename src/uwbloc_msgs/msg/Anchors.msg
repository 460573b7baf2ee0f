# All the anchors that the publisher knows of. Published transient-local, whenever they change.

std_msgs/Header header
Anchor[] anchors
