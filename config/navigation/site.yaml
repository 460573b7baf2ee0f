# A Nav2 robot whose map was made before the anchors were put up. See docs/navigation.md.
version: 1
frame: site
map: {frame: map, position: [4.0, -1.5, 0.0], yaw: 0.5}  # the site's origin and x axis in the map
anchors:
  "0C0A": [0.0, 0.0, 2.4]
  "1151": [10.0, 0.0, 2.0]
  "5B01": [10.0, 7.0, 2.6]
  "8A2F": [0.0, 7.0, 2.1]
bodies:
  robot:
    motion: vehicle
    frame: base_link         # the odometry's child frame
    height: 0.0              # of that frame above the floor
    yaw: 0.0                 # how it faces in the site when it is first switched on
    odometry: {topic: odom}  # naming it keeps the tracker from ever sending map→base_link
    tags:
      "591A": [0.2, 0.0, 0.5]
