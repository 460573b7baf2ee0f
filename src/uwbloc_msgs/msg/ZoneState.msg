# Who is in one zone.

string zone
bool placed      # false while the vehicle that it rides on is unseen or lost: an empty zone then means nothing
string[] bodies  # all that may be inside, the lost ones too
string[] lost    # those of them whose track is lost
