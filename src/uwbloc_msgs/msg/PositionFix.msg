# A tag's position as its own radio solved it.

std_msgs/Header header  # the frame is the site's
string tag_id
geometry_msgs/Point position
float64 quality -1.0  # the device's score from 0 to 100, which is no variance; negative if not reported
