# The demo's workshop as docs/tutorial.md finds it: the anchors are on the walls, nobody has measured or calibrated them,
# and the robot is driven round the edge and across the middle.
version: 1
duration: 600

site:
  bodies:
    robot:
      motion: vehicle
      height: 0.0
      odometry: {time_offset: -0.08}
      tags:
        "591A": [0.2, 0.0, 0.5]

anchors:
  "0C0A": {position: [0.0, 0.0, 2.4], offset: 0.12}
  "1151": {position: [5.0, 0.0, 2.0], offset: 0.21}
  "5B01": {position: [10.0, 0.3, 2.6], offset: 0.08}
  "8A2F": {position: [10.0, 7.0, 2.1], offset: 0.17}
  "C584": {position: [5.0, 7.3, 2.7], offset: 0.25}
  "D91E": {position: [0.0, 7.0, 1.9], offset: 0.14}

radio:
  rate: 10
  max_anchors: 4
  noise: 0.04
  loss: 0.02
  outliers: {share: 0.01, excess: [0.5, 3.0]}

bodies:
  robot:
    path:
      points: [[1, 1], [5, 0.8], [9, 1.2], [9, 6], [5, 6.4], [1, 6], [2.5, 3], [7, 4], [6, 2.4]]
      pauses: [0, 0, 1, 1, 0, 1]
      speed: 0.8
      then: loop
    odometry: {}
