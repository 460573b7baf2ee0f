"""Setting up a site: the plan, the survey and the calibration, and what they are made of."""
