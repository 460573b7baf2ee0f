# An AGV carries twelve anchors round a hall, and follows three people by TDoA. The anchors and the radio's errors are
# those of Martalò et al., "Hybrid UWB-Inertial TDoA-based Target Tracking with Concentrated Anchors".
version: 1
duration: 60

site:
  frame: odom  # with no fixed anchor, the AGV's odometry is the site frame
  bodies:
    agv:
      motion: vehicle
      height: 0.0
      odom_frame: odom
      footprint: hull
      anchors:
        A0: [0.149, -0.4625, 2.9121]
        A1: [-0.1125, -0.809, 0.1077]
        A2: [1.6166, -0.8188, 0.5103]
        A3: [0.6756, -0.8127, 1.5578]
        A4: [1.6604, -0.388, 1.7668]
        A5: [1.7687, 0.5172, 1.4905]
        A6: [1.6449, 0.7988, 0.382]
        A7: [0.929, 0.8029, 1.6708]
        A8: [0.2561, 0.8106, 0.1516]
        A9: [1.4268, -0.0111, 3.9815]
        A10: [-0.124, 0.4615, 2.5203]
        A11: [0.8348, -0.013, 2.5831]
    picker: {motion: person, height: 1.5, tags: {P1: [0, 0, 0]}}
    walker: {motion: person, height: 1.5, tags: {P2: [0, 0, 0]}}
    visitor: {motion: person, height: 1.5, tags: {P3: [0, 0, 0]}}
  zones:
    hull: {body: agv, outline: [[-0.2, -0.85], [1.8, -0.85], [1.8, 0.85], [-0.2, 0.85]]}
    warning: {body: agv, outline: [[-1.2, -1.9], [4.8, -2.6], [4.8, 2.6], [-1.2, 1.9]]}

radio:
  reports: tdoa
  rate: 2
  noise: 0.0302
  noise_per_metre: -0.0003
  min_noise: 0.015
  bias: 0.01
  bias_per_metre: 0.0042

bodies:
  agv:
    path: {points: [[0, -4], [5, 0], [0, 4], [-5, 0]], speed: 1.0, then: loop}
    odometry: {frame: site, scale_error: 0.002, noise: 0.002, yaw_noise: 0.02, yaw_drift: 0.0}
  picker:  # stands still, and reports a velocity
    path: {points: [[0, 0]]}
    velocity: {rate: 2, noise: 0.1}
  walker:  # walks beside the AGV's lane, through its warning zone
    path: {points: [[6.5, 6], [7.4, 0], [5, -5.6], [-3, -6]], speed: 1.2, then: return}
    velocity: {rate: 2, noise: 0.1}
  visitor:  # has a bare tag, and comes and goes
    path: {points: [[-8, -3], [-7.5, 4], [-2, 7]], speed: 0.6, then: return}
    radio: {present: [[0, 20], [40, 60]]}
