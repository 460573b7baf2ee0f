# One blink of a tag, as heard by anchors whose clocks are synchronised.

std_msgs/Header header  # the blink's time on the ROS clock; the frame may be empty
string tag_id
Arrival[] arrivals
