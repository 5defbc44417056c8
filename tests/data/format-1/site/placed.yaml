# Written by relaysim place, search 5aae91b12ccf.
# Its realizations are the unseen draws of placement.csv.
name: "site-placed"
seed: 5
realizations: 40
methods: [exact, direct]
scenario:
  K: 3
  N: 2
  M: 4
  B: 256
  eps_max: 1e-06
  noise_figure_db: 9
  dispersion: "exact"
  error_split: "optimal"
  robot_max_dbm: 23
  relay_max_dbm: 23
  hall: "rectangle"
  hall_length_m: 300
  hall_width_m: 150
  controller_position_m: [150, 140]
  robot_clusters_m: [[35, 100, 25], [260, 40, 30]]
  relay_height_m: 4
  path_loss: "inf-dl"
  carrier_hz: 28000000000
  clutter_density: 0.5
  fading: "rician"
  rician_k_db: 5
  relay_positions_m: [[70, 110], [220, 70]]
