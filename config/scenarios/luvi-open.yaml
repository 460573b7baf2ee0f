# Choi, Lim and Ko's open space: a person with a phone walks about 100 m² for two minutes, to find one beacon.
# The publication gives no statistics of the ranges or of the VIO, so these are chosen.
version: 1
duration: 120

site:
  bodies:
    phone:
      motion: person
      height: 1.2
      tags:
        "591A": [0.0, 0.0, 0.0]

anchors:
  "0C0A": {position: [1.2, -0.8, 1.2]}

radio: {rate: 10, noise: 0.04}

bodies:
  phone:
    path:
      points: [[0, 0], [-2.5, 3.0], [1.0, 4.2], [4.2, 1.5], [3.0, -3.8], [-1.0, -2.6], [-4.2, -3.5], [-3.6, 0.8], [2.6, 2.0], [0.2, -4.0]]
      speed: 0.9
      then: loop
    odometry: {rate: 10, frame: site, scale_error: 0.005, noise: 0.003, yaw_noise: 0.03, yaw_drift: 0.0}
