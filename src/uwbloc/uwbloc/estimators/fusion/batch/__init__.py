"""`fusion`'s models over a whole stretch of time at once: what `--smooth`, `survey` and `calibrate` solve."""
