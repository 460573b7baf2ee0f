version: 1
fix_lag: 0.1
bodies:
  cart:
    tags:
      "591A": {position: [0.3, 0, 0], fix_lag: 0}
