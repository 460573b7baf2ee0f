"""From the measurements of a whole site to the estimates of all its bodies."""
