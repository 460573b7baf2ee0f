# One fixed radio that is being searched for.

uint8 PLACED=0
uint8 TOO_FEW_RANGES=1
uint8 AT_REST=2
uint8 TOO_LITTLE_MOTION=3
uint8 MIRRORED=4   # the path is too straight to tell on which side of it the beacon is
uint8 UNCERTAIN=5

uint8 SEARCHING=0
uint8 REFINING=1
uint8 SETTLED=2    # content with the long ranging period
uint8 CHECKING=3   # a range disagreed: the beacon is obstructed, or has been moved

string id
uint8 status
uint8 phase                       # of adaptive ranging
string message                    # the status in words, and which way to move
geometry_msgs/Point position      # NaN unless it is placed
float64[9] covariance             # of the position, row by row; NaN unless it is placed
bool height_known                 # if false, z is a guess with a variance to match
geometry_msgs/Point[] candidates  # where it may be while it is not placed: the best guess, and any mirror image
