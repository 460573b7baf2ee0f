# Every beacon that has been heard, in the odometry's frame as of the header's stamp.

std_msgs/Header header
Beacon[] beacons
float64 ranging_period  # s: what the finder wants of the radio
