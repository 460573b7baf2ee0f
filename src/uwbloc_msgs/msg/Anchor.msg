# Where an anchor is.

string id
geometry_msgs/Point position
