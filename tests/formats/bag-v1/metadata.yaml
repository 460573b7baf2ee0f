rosbag2_bagfile_information:
  compression_format: ''
  compression_mode: ''
  custom_data: null
  duration:
    nanoseconds: 100000000
  files:
  - duration:
      nanoseconds: 100000000
    message_count: 18
    path: bag-v1.mcap
    starting_time:
      nanoseconds_since_epoch: 1700000000123456789
  message_count: 18
  relative_file_paths:
  - bag-v1.mcap
  ros_distro: rosbags
  starting_time:
    nanoseconds_since_epoch: 1700000000123456789
  storage_identifier: mcap
  topics_with_message_count:
  - message_count: 2
    topic_metadata:
      name: /body_Zo_left_956f25ff/imu
      offered_qos_profiles: ''
      serialization_format: cdr
      type: sensor_msgs/msg/Imu
      type_description_hash: 
        RIHS01_7d9a00ff131080897a5ec7e26e315954b8eae3353c3f995c55faf71574000b5b
  - message_count: 2
    topic_metadata:
      name: /cart/imu
      offered_qos_profiles: ''
      serialization_format: cdr
      type: sensor_msgs/msg/Imu
      type_description_hash: 
        RIHS01_7d9a00ff131080897a5ec7e26e315954b8eae3353c3f995c55faf71574000b5b
  - message_count: 2
    topic_metadata:
      name: /cart/odom
      offered_qos_profiles: ''
      serialization_format: cdr
      type: nav_msgs/msg/Odometry
      type_description_hash: 
        RIHS01_3cc97dc7fb7502f8714462c526d369e35b603cfc34d946e3f2eda2766dfec6e0
  - message_count: 2
    topic_metadata:
      name: /cart/uwb/velocity
      offered_qos_profiles: ''
      serialization_format: cdr
      type: geometry_msgs/msg/TwistWithCovarianceStamped
      type_description_hash: 
        RIHS01_77b67434531e6529b7a0091357b186b6ebdb17fd9ffd3e0c7ce9d3fb11a44563
  - message_count: 2
    topic_metadata:
      name: /uwb/ranges
      offered_qos_profiles: ''
      serialization_format: cdr
      type: uwbloc_msgs/msg/RangeEpoch
      type_description_hash: 
        RIHS01_207e901d1551818fb199434998a49a450688503e252a5a38db20cacf0d2848c8
  - message_count: 2
    topic_metadata:
      name: /uwb/tdoa
      offered_qos_profiles: ''
      serialization_format: cdr
      type: uwbloc_msgs/msg/TdoaEpoch
      type_description_hash: 
        RIHS01_2e7728751d459d714317c6db9c8749673d2e71172cbcf4965db8712d9ad09a52
  - message_count: 2
    topic_metadata:
      name: /uwb/arrivals
      offered_qos_profiles: ''
      serialization_format: cdr
      type: uwbloc_msgs/msg/ArrivalEpoch
      type_description_hash: 
        RIHS01_22a772cd33537fec5d65ce6b24e9b287e51097dacd9650bc4e1e699704d6f62b
  - message_count: 2
    topic_metadata:
      name: /uwb/positions
      offered_qos_profiles: ''
      serialization_format: cdr
      type: uwbloc_msgs/msg/PositionFix
      type_description_hash: 
        RIHS01_63efe5e905f21fd030b35791c1c40f4250bf232b6b66b42097b77e9a75eba7f9
  - message_count: 2
    topic_metadata:
      name: /cart/truth
      offered_qos_profiles: ''
      serialization_format: cdr
      type: geometry_msgs/msg/PoseStamped
      type_description_hash: 
        RIHS01_10f3786d7d40fd2b54367835614bff85d4ad3b5dab62bf8bca0cc232d73b4cd8
  version: 8
