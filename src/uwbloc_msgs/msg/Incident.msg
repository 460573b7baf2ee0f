# Something that has happened at the site. The header's stamp is that of its onset.

std_msgs/Header header
# One of: anchor dead, anchor moved, anchor obstructed, anchor back, body lost, body found, sensor set aside,
# sensor back, site reloaded. Later releases may add others.
string kind
string subject                # the anchor or the body
geometry_msgs/Point position  # NaN if it has no place
string message                # a sentence for a person
