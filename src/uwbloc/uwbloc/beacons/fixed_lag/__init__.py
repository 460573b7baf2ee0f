"""The beacons, solved together with the path, the odometry's drift and the radio's scale."""
