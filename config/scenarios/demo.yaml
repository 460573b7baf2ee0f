# A robot with one DWM1001 tag, an IMU and wheel odometry drives round a workshop.
version: 1
duration: 40

site:
  anchors:
    "0C0A": [0.0, 0.0, 2.4]
    "1151": [5.0, -0.3, 2.0]
    "5B01": [10.0, 0.0, 2.6]
    "8A2F": [10.0, 7.0, 2.1]
    "C584": [5.0, 7.3, 2.7]
    "D91E": [0.0, 7.0, 1.9]
  bodies:
    robot:
      motion: vehicle
      height: 0.35
      imu: {position: [0.0, 0.0, 0.1]}
      tags:
        "591A": [0.2, 0.0, 0.15]

radio:
  rate: 10
  max_anchors: 4
  noise: 0.04
  link_bias: 0.03
  loss: 0.02
  outliers: {share: 0.01, excess: [0.5, 3.0]}

walls:
  - {ends: [[7.6, 6.3], [9.0, 6.3]], excess: [0.3, 0.7], noise: 0.08, loss: 0.2}  # a steel cabinet

bodies:
  robot:
    path:
      points: [[2.0, 1.5], [5.0, 1.2], [8.0, 1.6], [8.6, 4.0], [7.0, 5.5], [5.0, 3.9], [3.0, 5.6], [1.4, 4.0]]
      speed: 0.7
      acceleration: 0.5
      then: loop
      wait: 2
    imu: {}
    odometry: {}
