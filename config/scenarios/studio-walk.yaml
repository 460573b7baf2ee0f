# The presenter of studio-static walks about the studio floor.
version: 1
extends: studio-static
duration: 60

bodies:
  presenter:
    path:
      points: [[3.5, 0], [2, 3], [-1, 1.5], [-3.5, 2], [-3, -2], [0.5, -3.5]]
      pauses: null
      height: 1.56
      speed: 1.2
      then: loop
      bounce: 0.03
