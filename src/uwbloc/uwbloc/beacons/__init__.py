"""Finding fixed beacons from a device that has odometry and one radio. `docs/beacons.md` explains the methods."""
