# Written by relaysim place. To edit it, make a copy.
place: {target_loss: 1e-06, coverage: 1}
name: "warehouse-placed"
seed: 1
realizations: 20000
methods: [exact, direct]
scenario:
  hall: "rectangle"
  hall_length_m: 200
  hall_width_m: 100
  hall_height_m: 10
  controller_position_m: [90, 50]
  controller_height_m: 8
  relay_height_m: 8
  walls: [[100, 0, 100, 45, 10, 20], [100, 55, 100, 100, 10, 20]]
  racks: [[115, 13, 190, 16, 7, 1], [115, 27, 190, 30, 7, 1], [115, 41, 190, 44, 7, 1], [115, 56, 190, 59, 7, 1], [115, 70, 190, 73, 7, 1], [115, 84, 190, 87, 7, 1]]
  robot_paths_m: [[[10, 10], [80, 10], [80, 90], [10, 90], [10, 10]], [[80, 50], [195, 50]], [[108, 7], [195, 7], [195, 93], [108, 93], [108, 7]], [[108, 21.5], [195, 21.5]], [[108, 35.5], [195, 35.5]], [[108, 64.5], [195, 64.5]], [[108, 78.5], [195, 78.5]]]
  path_loss: "inf-sh"
  carrier_hz: 3750000000
  shadowing_correlation_m: 10
  fading: "rician"
  rician_k_spread_db: "standard"
  delay_spread_s: "standard"
  K: 12
  carrier_width_hz: 10000000
  subcarrier_spacing_hz: 30000
  packet_bytes: 32
  eps_max: 1e-07
  dispersion: "exact"
  snr_gap_db: 2
  overhead: 0.2
  noise_figure_db: 9
  controller_antennas: 2
  robot_speed_mps: 2
  csi_age_s: 0.001
  robot_max_dbm: 23
  relay_total_max_dbm: 23
  N: 2
  M: 24
  B: 256
  relay_positions_m: [[130, 50], [180, 50]]
