# A show in the studio of studio-static: four people with a tag on each shoulder, each tag in a time slot of its own.
version: 1
extends: studio-static
duration: 120

site:
  bodies:
    presenter: null
    host: {motion: person, tags: {host-L: [0, 0.2, 0], host-R: [0, -0.2, 0]}}
    guest: {motion: person, tags: {guest-L: [0, 0.2, 0], guest-R: [0, -0.2, 0]}}
    expert: {motion: person, tags: {expert-L: [0, 0.2, 0], expert-R: [0, -0.2, 0]}}
    reporter: {motion: person, tags: {reporter-L: [0, 0.2, 0], reporter-R: [0, -0.2, 0]}}
  zones:
    desk: [[-1.2, -1], [1.2, -1], [1.2, 1], [-1.2, 1]]
    video_wall: [[-2.5, 3], [2.5, 3], [2.5, 5], [-2.5, 5]]

anchors: null

bodies:
  presenter: null
  host:
    path:
      {points: [[0, 0], [2.5, 2], [0.5, 4], [-2, 2]], pauses: [6, 0, 6], height: 1.56, then: loop}
    tags:
      host-L: {placement: left-shoulder, phase: 0}
      host-R: {placement: right-shoulder, phase: 0.01}
  guest:
    path:
      {points: [[5, -3], [3, -2], [0.8, -0.5]], pauses: [3, 0, 12], height: 1.45, speed: 0.9, then: return}
    tags:
      guest-L: {placement: left-shoulder, phase: 0.02}
      guest-R: {placement: right-shoulder, phase: 0.03}
  expert:
    path:
      {points: [[-1.5, 4]], height: 1.6, heading: -60}
    tags:
      expert-L: {placement: left-shoulder, phase: 0.04}
      expert-R: {placement: right-shoulder, phase: 0.05}
  reporter:
    path:
      {points: [[-5, 0], [-3.5, -3.5], [0, -4.5], [2, -3], [-2, -2]], height: 1.5, speed: 1.3, then: loop}
    tags:
      reporter-L: {placement: left-shoulder, phase: 0.06}
      reporter-R: {placement: right-shoulder, phase: 0.07}
