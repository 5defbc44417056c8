# Where should three relays go, when robots work in three cells and the controller is near a wall?
# Run with `relaysim place`; it writes a map, a table and a config for `relaysim sweep`.
seed: 1
realizations: 10000         # unseen draws on which the result is judged
scenario:
  hall: rectangle
  hall_length_m: 300
  hall_width_m: 150
  controller_position_m: [150, 140]
  robot_clusters_m:         # [x, y, radius]: each robot is in one of these discs
    - [35, 100, 25]
    - [90, 30, 25]
    - [260, 40, 30]
  path_loss: inf-dl
  shadowing_correlation_m: 10
  delay_spread_s: standard
  snr_gap_db: 2
  overhead: 0.2
  csi_error: 0              # the robots stand still while they work
  noise_figure_db: 7
  K: 6
  N: 3
  M: 8
  B: 256
  robot_max_dbm: 23         # without caps, the rare deep fades of correlated RBs would rule the mean
  relay_max_dbm: 23
place:
  objective: power          # or outage, which needs robot_max_dbm
  grid_step_m: 15           # or the allowed sites: mounts_m: [[60, 75], [120, 75], ...]
  search_realizations: 1000
