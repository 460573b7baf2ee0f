# The athlete of sport-walk speeds up and slows down, back and forth on a straight line.
version: 1
extends: sport-walk

radio: {placement: head/accelerating}

bodies:
  athlete:
    path: {points: [[-2, 0.3], [2, 0.3]], speed: 4.0, acceleration: 3.0, then: return}
