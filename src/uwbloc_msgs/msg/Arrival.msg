# When a blink reached one anchor.

string anchor_id
uint64 ticks  # DW1000 time: units of 1/(128 x 499.2 MHz), wrapping at 2^40
