# One person near one vehicle, on the floor plan.

string vehicle
string person
uint8 status             # as in BodyState: the worse of the two
float64 distance         # m, between their origins
float64 distance_std     # m
float64 clearance        # m, from the vehicle's footprint to a circle round the person; 0 when they touch
float64 time_to_contact  # s, if both go on as they are; infinite if they will not touch soon
