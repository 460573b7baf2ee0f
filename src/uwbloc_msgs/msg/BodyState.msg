# All that the tracker says about one body. Everything is in the header's frame, the velocity too.

uint8 TRACKING=0  # fresh radio measurements agree with it
uint8 COASTING=1  # predicted, with a growing covariance
uint8 LOST=2      # not to be steered by

std_msgs/Header header
string body
uint8 status
bool heading_known  # if false, the orientation is a placeholder with a huge variance
geometry_msgs/PoseWithCovariance pose
geometry_msgs/TwistWithCovariance twist
Link[] links    # may be left empty in some messages, to save time
string[] notes  # what the user should know, such as the side of flat anchors that was assumed
geometry_msgs/Point32[] particles  # some of a particle filter's cloud; sent with the links
