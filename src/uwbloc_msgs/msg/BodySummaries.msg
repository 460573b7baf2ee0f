# Every body of one tracker, in the header's frame.

std_msgs/Header header
string tracker  # the node's full name, since several may share the topic
BodySummary[] bodies
