seed: 2
scenario: {K: 2, M: 3, B: 256, radius_m: 200, robot_max_dbm: 20, relay_max_dbm: 20}
sweep:
  N: [0, 1]
