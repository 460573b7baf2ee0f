# One sensor_msgs/Range topic per link, as in the TIERS UWB relative localization dataset
# (Torrico Morón, Salimpour, Fu, Yu, Peña Queralta and Westerlund).
#   uwbloc track BAG --site tiers.yaml -o track.csv
version: 1
anchors:
  "1": [-0.23, -0.81, 0.94]
  "2": [7.14, -0.73, 1.05]
  "3": [7.07, 7.66, 0.87]
  "4": [-0.31, 7.59, 0.91]
bodies:
  body:
    motion: vehicle
    height: 1.02
    tags:
      "5": [0.3187, 0.0, 0.0]
      "6": [-0.3187, 0.0, 0.0]
sources:
  # The bag repeats most links the other way round. Those topics have a tag as their anchor, and are left out.
  - topic: /uwb/tof/n_{anchor}/n_{tag}/distance
    kind: ranges
