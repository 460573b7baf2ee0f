# A vendor's own messages in a ROS 1 bag, as in the ISAS-Walk recordings
# (Li, Cao and Hanebeck, "Continuous-Time Ultra-Wideband-Inertial Fusion").
#   uwbloc track BAG --site isas.yaml -o track.csv
version: 1
bodies:
  body:
    motion: person
    imu: {topic: /waveshare_sense_hat_b}
    tags:
      "27956": [0.1, -0.025, 0.0]
sources:
  - topic: /rtls_flares
    kind: ranges
    fields:
      tag: id
      anchor: ranges.id  # `ranges` is an array, so each of its items gives a row
      range: ranges.range
      rx_power: ranges.rxp
      fp_power: ranges.fpp
      valid: ranges.ra  # 0 where the anchor did not answer
  # The anchors come from the bag too. Its z axis points down: half a turn about x puts it up.
  - topic: /rtls_flares
    kind: anchors
    fields: {anchor: ranges.id, x: ranges.pos.x, y: ranges.pos.y, z: ranges.pos.z}
    scale: {y: -1, z: -1}
