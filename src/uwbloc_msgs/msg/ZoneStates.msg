# Who is in each zone of a site. This is not a certified safety function.

std_msgs/Header header  # the stamp of the newest estimate, so it grows old if the tracker stops
ZoneState[] zones
