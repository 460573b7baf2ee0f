# A robot with drifting wheel odometry finds three tagged things at different heights. One is moved after 90 s.
version: 1
duration: 180

site:
  bodies:
    robot:
      motion: vehicle
      height: 0.2
      tags:
        "591A": [0.2, 0.0, 0.15]

anchors:
  "0C0A": {position: [6.0, 2.0, 0.9], jumps: [{at: 90, by: [-2.0, 0.5, 0.0]}]}
  "1151": {position: [1.0, 5.5, 2.0]}
  "5B01": {position: [9.5, -1.5, 0.5]}

radio: {rate: 10, max_anchors: 4, noise: 0.04, link_bias: 0.03, loss: 0.02, outliers: {share: 0.01}}

bodies:
  robot:
    path:
      points: [[0, 0], [4.0, -0.2], [7.5, 0.2], [8.2, 3.0], [6.0, 4.8], [3.0, 3.8], [0.0, 4.0], [-1.6, 1.6]]
      speed: 0.7
      acceleration: 0.5
      then: loop
      wait: 2
    odometry: {frame: site, yaw_noise: 0.1, yaw_drift: 0.05}
