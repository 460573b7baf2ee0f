# The athlete of sport-walk follows a figure of eight, past a timing line and through a zone.
version: 1
extends: sport-walk
duration: 60

site:
  lines:
    finish: [[-2.5, 0], [-1.2, 0]]
  zones:
    crossing: [[-0.7, -0.7], [0.7, -0.7], [0.7, 0.7], [-0.7, 0.7]]

bodies:
  athlete:
    path:
      points: [
        [2, 0], [1.73, 0.87], [1, 0.87], [0, 0], [-1, -0.87], [-1.73, -0.87], [-2, 0], [-1.73, 0.87], [-1, 0.87],
        [0, 0], [1, -0.87], [1.73, -0.87],
      ]
