# The factory keys in format 1, as release 1.0.0 swept and placed them. Never regenerated.
seed: 5
realizations: 6
methods: [exact, greedy, nearest-relay]
scenario:
  hall: rectangle
  hall_length_m: 300
  hall_width_m: 150
  controller_position_m: [150, 140]
  robot_clusters_m: [[35, 100, 25], [260, 40, 30]]
  relay_height_m: 4
  carrier_hz: 28e9
  clutter_density: 0.5
  fading: rician
  rician_k_db: 5
  noise_figure_db: 9
  K: 3
  N: 2
  M: 4
  B: 256
  eps_max: 1e-6
  dispersion: exact
  error_split: optimal
  relay_max_dbm: 23
sweep:
  path_loss: [inf-sl, inf-dl, inf-dh]
  robot_max_dbm: [10, 23]
figure: {kind: [outage, power, layout, cdf], x: robot_max_dbm}
place: {mounts_m: [[70, 110], [150, 75], [220, 70], [280, 140]], search_realizations: 50}
