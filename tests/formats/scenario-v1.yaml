# Every key of version 1.
version: 1
duration: 2
truth_rate: 5
site:
  anchors: {0123: [0, 0, 2.5], 1E10: [8, 0, 2], 0x0c0a: [8, 6, 2.5]}
  bodies:
    cart: {motion: vehicle, height: 0.4, tags: {T: [0.2, 0, 0], U: [-0.2, 0, 0]}}
anchors:
  0123: {position: [0, 0.1, 2.5], offset: 0.1, present: [[0, 9]], jumps: [{at: 1, by: [0.1, 0, 0]}]}
walls:
  - {ends: [[4, 2], [4, 4]], excess: [0.2, 0.5], reflected: 0.5, noise: 0.1, loss: 0.1, silent: 0.1}
radio:
  reports: ranges
  rate: 5
  phase: 0.01
  present: [[0, 9]]
  max_anchors: 4
  one_at_a_time: false
  reach: 50
  powers: true
  noise: 0.04
  noise_per_metre: 0.001
  min_noise: 0.01
  bias: 0.01
  bias_per_metre: 0.001
  link_bias: 0.02
  loss: 0.01
  outliers: {share: 0.01, excess: [0.5, 2]}
  spells: {share: 0.01, duration: 1, mean_excess: 0.3}
bodies:
  cart:
    path:
      {points: [[1, 1], [7, 1], [4, 5]], height: 0.4, speed: 0.8, acceleration: 0.5, then: loop, wait: 0.5,
       pauses: [0, 1], heading: 10, spin: 5, bounce: 0.01, bounce_rate: 1}
    radio: {noise: 0.03}
    tags:
      U: {noise: 0.02, placement: {bias: 0.05, losses: [0, 0.2], shadows: [{bearing: 180, width: 60, excess: [0.3, 1]}]}}
    imu: {rate: 50, accelerometer_noise: 0.02, accelerometer_bias: 0.03, gyroscope_noise: 0.001, gyroscope_bias: 0.001}
    odometry:
      {rate: 10, frame: site, scale_error: 0.02, noise: 0.01, yaw_noise: 0.1, yaw_drift: 0.1,
       jumps: [{at: 1, by: [0, 0.1, 0]}]}
    velocity: {rate: 5, noise: 0.1}
  visitor:
    path: {points: [[0, 3, 1.5], [8, 3, 1.5]], then: return}
    radio: {placement: chest}
