# An AGV with a lidar localiser and GNSS drives between racks, out of the door, round the yard and back in.
# A tugger ranges to it, and hears no anchor for a while.
version: 1
duration: 90

site:
  map: {position: [-8.0, 5.0, 0.0], yaw: 0.6}
  geo: {latitude: 48.2, longitude: 11.6, altitude: 540.0, yaw: -0.9}
  anchors:
    "A001": [0.5, 0.5, 5.5]
    "A002": [15.0, 0.5, 4.5]
    "A003": [29.5, 0.5, 5.5]
    "A004": [0.5, 9.0, 4.5]
    "A005": [15.0, 9.0, 5.5]
    "A006": [29.5, 9.0, 4.5]
    "A007": [0.5, 17.5, 5.5]
    "A008": [15.0, 17.5, 4.5]
    "A009": [29.5, 17.5, 5.5]
  obstacles:
    walls: {line: [[30, 11], [30, 18], [0, 18], [0, 0], [30, 0], [30, 7]]}  # the gap is the door
    rack-1: {outline: [[6, 5.4], [24, 5.4], [24, 6.6], [6, 6.6]], height: 3.5, excess: 0.2}
    rack-2: {outline: [[6, 11.4], [24, 11.4], [24, 12.6], [6, 12.6]], height: 3.5, excess: 0.2}
  bodies:
    agv:
      motion: vehicle
      height: 0.2
      gnss: {position: [-0.3, 0.0, 1.2]}
      tags: {"B001": [0.3, 0.0, 0.4]}
    tugger:
      motion: vehicle
      height: 0.2
      tags: {"B002": [0.2, 0.0, 0.6]}

radio: {max_anchors: 4, reach: 25, noise: 0.04, link_bias: 0.03, loss: 0.02, outliers: {share: 0.01}}

bodies:
  agv:
    path:
      points: [[26, 3], [3, 3], [3, 9], [48, 9], [48, 16], [36, 16], [36, 10], [27, 10], [27, 15]]
      corner_radius: 1.2
      speed: 1.4
      acceleration: 0.5
      wait: 2
    imu: {}
    odometry: {planar: true}
    pose:
      area: [[0, 0], [30, 0], [30, 18], [0, 18]]
      lapses:  # one stretch of the aisle looks like the next
        - {area: [[8, 6.6], [22, 6.6], [22, 11.4], [8, 11.4]], slide: [0.7, 0, 0], onset: 2, std: 0.1}
    gnss:
      area: [[31, -20], [70, -20], [70, 40], [31, 40]]
      lapses:  # the wall reflects
        - {area: [[31, -20], [34, -20], [34, 40], [31, 40]], slide: [0.8, 0.8, 1.6], std: 0.3}
  tugger:
    path: {points: [[3, 15], [25.5, 15], [25.5, 2], [1.5, 2], [1.5, 15]], corner_radius: 1, speed: 0.8, wait: 2}
    radio: {phase: 0.05, peers: ["B001"], deaf: [[25, 45]]}
    odometry: {planar: true}
