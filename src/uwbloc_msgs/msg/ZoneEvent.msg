# A body has entered a zone or left it. For one body and one zone, the two take turns.

std_msgs/Header header  # the stamp of the estimate that decided it
string zone
string body
bool entered  # false: it has left
