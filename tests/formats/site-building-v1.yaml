version: 1
geo: {latitude: 51.05, longitude: 3.72, altitude: 50.0, yaw: -0.7}
levels:
  floor: {z: 0.0}
  deck: {z: 4.0, outline: [[0, 40], [12, 40], [12, 58]]}
bodies:
  cart:
    pose: {topic: amcl_pose}
    gnss: {topic: fix, position: [-0.3, 0.0, 1.2]}
