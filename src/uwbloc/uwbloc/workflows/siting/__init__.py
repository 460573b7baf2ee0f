"""Setting up a site: what the plan, the survey and the calibration are made of."""
