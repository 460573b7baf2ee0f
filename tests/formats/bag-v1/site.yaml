version: 1
anchors:
  "0C0A": [0.0, 0.0, 2.5]
  "0123": [8.0, 0.0, 0.3]
  "1E10": [8.0, 6.0, 2.5]
  D: [0.0, 6.0, 0.3]
  E: [4.0, -1.0, 2.8]
bodies:
  cart:
    motion: vehicle
    tags:
      "591A": [0.3, 0.0, 0.0]
  "Zoë, left":
    motion: person
    tags:
      T2: [0.0, 0.0, 0.0]
