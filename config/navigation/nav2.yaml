# The tracker in AMCL's place. Give it to dwm1001.launch.py as params_file. See docs/navigation.md.
/**/tracker:
  ros__parameters:
    tf: odom
    transform_tolerance: 0.5
    max_rate: 20.0
