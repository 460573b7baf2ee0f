"""Rolling logs of a site: measurements, tracks and incidents. `recordings.segments` reads the measurements."""
