# The tracker's pose as an input of robot_localization, which sends both transforms. See docs/navigation.md.
/**/tracker:
  ros__parameters:
    tf: none
    max_rate: 10.0  # the EKF takes each pose as independent, so more of them would only make it overconfident

# Each _config lists x, y, z, roll, pitch and yaw, then their rates, then the accelerations along x, y and z.
/**/ekf_odom:
  ros__parameters:
    two_d_mode: true
    world_frame: odom  # sends odom→base_link
    odom0: odom
    odom0_config: [false, false, false, false, false, false, true, true, false, false, false, true, false, false, false]

/**/ekf_map:
  ros__parameters:
    two_d_mode: true
    world_frame: map  # sends map→odom
    odom0: odom
    odom0_config: [false, false, false, false, false, false, true, true, false, false, false, true, false, false, false]
    pose0: robot/pose
    pose0_config: [true, true, false, false, false, true, false, false, false, false, false, false, false, false, false]
