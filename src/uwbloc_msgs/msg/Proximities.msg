# Each person who is near a vehicle. This is not a certified safety function.

std_msgs/Header header  # the stamp of the newest estimate, so it grows old if the tracker stops
Proximity[] proximities
