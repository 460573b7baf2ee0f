# The parameters of the demo's nodes, for both `make demo` and demo.launch.py.
/**/tracker:
  ros__parameters:
    remember_yaw: false  # each run starts cold
/**/visualizer:
  ros__parameters:
    trail: 40.0
