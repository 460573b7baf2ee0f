"""The ROS 2 side of uwbloc: parameters, conversions and publishers around the library."""
