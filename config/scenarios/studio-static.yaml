# The TV studio of Sottile et al.: a presenter with a tag on each shoulder stands at the 25 test points in turn.
version: 1
duration: 360

site:
  anchors:  # near the rim of a 17 m circle; the texts give their heights and not their bearings
    A0: [7.52, 2.74, 4]
    A1: [-2.74, 7.52, 4]
    A2: [-7.52, -2.74, 4]
    A3: [2.74, -7.52, 4]
    A4: [7.52, 2.74, 6.5]
    A5: [-2.74, 7.52, 6.5]
    A6: [-7.52, -2.74, 6.5]
    A7: [2.74, -7.52, 6.5]
  bodies:
    presenter:
      motion: person
      tags: {L: [0, 0.2, 0], R: [0, -0.2, 0]}

anchors:
  A5: {present: []}  # it gave no ranges in the thesis

# On a tripod the error has mean 0 and deviation 0.14 m. The noise is the paper's for a clear line of sight, and the
# rest is shared between a constant for each link and the occasional reflection that the thesis reports.
radio:
  rate: 10
  noise: 0.10
  link_bias: 0.05
  outliers: {share: 0.01, excess: [0.3, 1.2]}

bodies:
  presenter:
    path:
      # The thesis's points 0 to 24, at shoulder height (1.56 m). The last four are on the bleachers.
      points: [
        [0, 0, 1.56], [1, 0, 1.56], [0.707, -0.707, 1.56], [0, -1, 1.56], [-0.707, -0.707, 1.56], [-1, 0, 1.56],
        [-0.707, 0.707, 1.56], [0, 1, 1.56], [0.707, 0.707, 1.56], [2, 0, 1.56], [1.414, -1.414, 1.56],
        [0, -2, 1.56], [-1.414, -1.414, 1.56], [-2, 0, 1.56], [-1.414, 1.414, 1.56], [0, 2, 1.56],
        [1.414, 1.414, 1.56], [3, 0, 1.56], [0, -3, 1.56], [-3, 0, 1.56], [0, 3, 1.56], [4.864, 4.207, 1.952],
        [3.661, -5.268, 2.28], [-5.02, -4.924, 2.28], [-5.227, 4.137, 2.28],
      ]
      pauses: [10, 10, 10, 10, 10, 10, 10, 10, 10, 10, 10, 10, 10, 10, 10, 10, 10, 10, 10, 10, 10, 10, 10, 10, 10]
    tags:
      L: {placement: left-shoulder}
      R: {placement: right-shoulder}
