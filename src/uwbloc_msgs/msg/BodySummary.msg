# How one body is doing, for a display. Steer by BodyState, which is complete and comes at once.

uint8 TRACKING=0
uint8 COASTING=1
uint8 LOST=2
uint8 WAITING=3  # it has had no position yet

string body
uint8 status
geometry_msgs/Point position  # NaN while it is waiting
float64 yaw                   # NaN while the heading is unknown
float64[3] covariance         # xx, xy and yy of the position
float64 protection_level      # m
string level                  # empty if it is on none
float64 rate                  # Hz: of its tags' reports
float64 residual              # m: the RMS over its links; NaN if it has none
float64 silence               # s since it was last heard; NaN if it never was
string[] anchors              # those that it hears
string[] rejected             # those of them that it does not believe
string[] notes
