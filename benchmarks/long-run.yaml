# A robot with a 200 Hz IMU and 80 ranges a second. `speed.py` sets the duration.
version: 1
site:
  anchors: {A: [0, 0, 0.3], B: [10, 0, 3], C: [10, 7, 0.3], D: [0, 7, 3],
            E: [0, 0, 3], F: [10, 0, 0.3], G: [10, 7, 3], H: [0, 7, 0.3]}
  bodies:
    robot: {motion: vehicle, tags: {T: [0.2, 0.0, 0.15]}}
radio: {rate: 10, noise: 0.05, link_bias: 0.03, outliers: {share: 0.01}}
bodies:
  robot:
    path: {points: [[2, 1.5], [8, 1.6], [8.6, 4], [7, 5.5], [5, 3.9], [3, 5.6], [1.4, 4]], height: 0.5, then: loop}
    imu: {rate: 200}
truth_rate: 1
