# How far a body may be from the pose that has the same stamp.

std_msgs/Header header
uint8 status    # as in BodyState
float64 radius  # in metres: the horizontal error exceeds it at most once in 1,000
