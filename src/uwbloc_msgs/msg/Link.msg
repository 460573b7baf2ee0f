# The latest range or TDoA between a tag and an anchor, set against the estimate.

string tag_id
string anchor_id
geometry_msgs/Point tag_position
geometry_msgs/Point anchor_position
float64 residual  # m: measured minus predicted
bool used         # false if the estimator did not believe it
