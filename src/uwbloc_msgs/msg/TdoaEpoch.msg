# The differences of one tag at one time. Two that share an anchor share that anchor's error.

std_msgs/Header header  # when they were measured; the frame may be empty
string tag_id
Tdoa[] differences
