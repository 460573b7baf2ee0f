# The office, and from 70 s to 105 s a corridor behind concrete: ranges about 1 to 4 m too long, and then none.
version: 1
extends: luvi-office

walls:
  - {ends: [[-5.0, 5.0], [5.0, 5.0]], excess: [2.0, 3.0], noise: 0.6}

anchors:
  "0C0A": {present: [[0, 85], [105, 120]]}

bodies:
  phone:
    path:
      then: stop
      points: [[0, 0], [-2.5, 3.0], [1.0, 4.2], [4.2, 1.5], [3.0, -3.8], [-1.0, -2.6], [-4.2, -3.5], [-3.6, 0.8], [2.6, 2.0], [0.2, -4.0],
               [-2.8, -0.6], [0.6, 1.6], [3.6, 3.4], [4.0, 5.0], [2.5, 6.2], [-3.0, 6.2], [-4.0, 7.2], [-3.0, 8.2], [3.0, 8.2], [3.8, 7.2], [2.5, 6.4],
               [-2.5, 6.2], [-4.0, 5.0], [-3.2, 2.0], [0.0, -2.0], [4.0, -2.0], [3.5, 1.0]]
