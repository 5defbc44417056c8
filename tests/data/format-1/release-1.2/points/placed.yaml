# Written by relaysim place, search 7fd6bd950f92.
place: {target_loss: 0.0001}
name: "points-placed"
seed: 4
realizations: 10000
methods: [exact, direct]
scenario:
  K: 2
  M: 3
  B: 256
  radius_m: 200
  robot_paths_m: [[[-180, 0], [180, 0]]]
  robot_max_dbm: 14
  relay_max_dbm: 23
  N: 1
  relay_positions_m: [[0, 100]]
