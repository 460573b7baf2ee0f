# The athlete of sport-walk runs at 3 m/s.
version: 1
extends: sport-walk

bodies:
  athlete:
    path: {speed: 3.0, bounce: 0.08, bounce_rate: 2.7}
