# Every key of version 1. This file must load for ever.
version: 1
frame: hall
map: {frame: map, position: [10.0, -2.0, 0.0], yaw: 1.5}
side: below
anchors:
  "0C0A": [0.0, 0.0, 2.4]
  "0123": {position: [8.0, 0.0, 2.0], offset: -0.05, std: 0.02}
  "1E10": {height: 2.2}
calibration: {scale: 1.01, noise: 0.08}
bodies:
  robot:
    motion: vehicle
    height: 0.35
    yaw: 0.5
    frame: base_footprint
    odom_frame: wheels
    imu: {topic: /imu/data, position: [0.0, 0.0, 0.1], orientation: [1.0, 0.0, 0.0, 0.0], time_offset: -0.02}
    odometry: {topic: /wheel/odom}
    velocity: {topic: /speed}
    tags:
      "591A": [0.3, 0.0, 0.0]
      "591B": {position: [-0.3, 0.0, 0.0], offset: 0.1}
    anchors:
      mast: [0.0, 0.0, 1.2]
    area: floor
    footprint: hull
zones:
  floor: {outline: [[0, 0], [8, 0], [8, 6], [0, 6]], holes: [[[3, 2], [4, 2], [4, 3]]]}
  hull: {outline: [[-0.4, -0.3], [0.4, 0.0], [-0.4, 0.3]], body: robot}
  dock: [[0, 0], [1, 0], [1, 1]]
lines:
  finish: [[4, 0], [4, 6]]
sources:
  - topic: /uwb/{anchor}/report
    kind: ranges
    tag: "591A"
    std: 0.1
    stamp: received
    fields: {range: distance_mm, valid: ok}
    scale: {range: 0.001}
