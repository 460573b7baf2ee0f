# A time difference of arrival, as a length.

string anchor_a_id
string anchor_b_id
float64 difference  # m: the tag's distance to b minus its distance to a
float64 variance    # m^2; 0 if not reported
