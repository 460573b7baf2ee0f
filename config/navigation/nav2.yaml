# The tracker in AMCL's place: localization.launch.py's defaults, or a params_file for dwm1001.launch.py.
# See docs/navigation.md.
/**/tracker:
  ros__parameters:
    tf: odom
    transform_tolerance: 0.5
    max_rate: 20.0
