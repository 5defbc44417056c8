# Written by relaysim place. To edit it, make a copy.
place: {target_loss: 0.001}
name: "hall-placed"
seed: 6
realizations: 10000
methods: [exact, direct]
scenario:
  K: 1
  M: 2
  B: 256
  radius_m: 150
  robot_paths_m: [[[60, 0], [140, 0]]]
  robot_max_dbm: 8
  relay_max_dbm: 23
  N: 1
  relay_positions_m: [[80, 0]]
