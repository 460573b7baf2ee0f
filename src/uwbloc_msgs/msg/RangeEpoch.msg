# The ranges that one tag measured at one time: one or many.

std_msgs/Header header  # when they were measured; the frame may be empty
string tag_id
Range[] ranges
