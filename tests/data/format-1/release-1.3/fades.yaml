seed: 3
scenario:
  K: 1
  N: 0
  M: 2
  B: 256
  robot_positions_m: [[100, 0]]
sweep:
  robot_max_dbm: [5, 10]
