# The measured distance from a tag to one anchor.

string anchor_id
float64 distance  # m
float64 variance  # m^2; 0 if not reported
float64 rx_power  # total received power, dBm; 0 or NaN if not reported
float64 fp_power  # first-path power, dBm; 0 or NaN if not reported
