seed: 4
scenario:
  K: 2
  N: 2
  M: 3
  B: 256
  radius_m: 200
  robot_paths_m: [[[-180, 0], [180, 0]]]
  robot_max_dbm: 14
  relay_max_dbm: 23
place:
  target_loss: 1e-4
  coverage: 1
  search_realizations: 200
  mounts_m: [[-100, 0], [100, 0], [0, 100]]
