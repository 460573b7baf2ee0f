# The sports lab of Ridolfi et al.: an athlete with a tag on the head walks round at 1.7 m/s.
# Any other placement or posture of docs/simulation.md can stand in `placement`.
version: 1
duration: 30

site:
  anchors:  # at the corners and the middles of the sides of 5 m by 5 m; the paper gives no heights
    A0: [-2.5, -2.5, 2.5]
    A1: [0, -2.5, 0.5]
    A2: [2.5, -2.5, 2.5]
    A3: [2.5, 0, 0.5]
    A4: [2.5, 2.5, 2.5]
    A5: [0, 2.5, 0.5]
    A6: [-2.5, 2.5, 2.5]
    A7: [-2.5, 0, 0.5]
  bodies:
    athlete: {motion: person, tags: {T: [0, 0, 0]}, area: floor}
  zones:
    floor: [[-2.5, -2.5], [2.5, -2.5], [2.5, 2.5], [-2.5, 2.5]]

# The paper's ranges are shifted by 96 mm, have a deviation of 250 mm, and are 139 to 148 mm wrong on average.
# That takes a narrow core and a long tail.
radio:
  rate: 20
  powers: true
  bias: 0.096
  noise: 0.08
  link_bias: 0.04
  spells: {share: 0.05, duration: 0.2, mean_excess: 0.7}
  placement: head/upright

bodies:
  athlete:
    path:
      points: [[1.8, 0], [0, 1.8], [-1.8, 0], [0, -1.8]]
      height: 1.75
      speed: 1.7
      acceleration: 2
      then: loop
      bounce: 0.04
