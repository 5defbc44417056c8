seed: 6
scenario:
  K: 1
  N: 1
  M: 2
  B: 256
  radius_m: 150
  robot_paths_m: [[[60, 0], [140, 0]]]
  robot_max_dbm: 8
  relay_max_dbm: 23
place:
  target_loss: 1e-3
  search_realizations: 100
  mounts_m: [[80, 0], [0, 80]]
