# How one anchor is doing, over all the bodies of one tracker.

uint8 HEALTHY=0
uint8 UNHEARD=1     # not heard yet, and not missed either
uint8 OBSTRUCTED=2  # it reads long: it is obstructed, or has been moved away
uint8 MOVED=3       # it is not where the site file says
uint8 DEAD=4        # not heard, though it is within reach

string id
uint8 condition
geometry_msgs/Point position
string level      # empty if it is on none
float64 rate      # Hz: of the ranges, TDoAs or arrivals that name it
float64 residual  # m: the median over its links of measured minus predicted; NaN if it has none
float64 silence   # s since it was last heard; NaN if it never was
