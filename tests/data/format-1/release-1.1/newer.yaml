seed: 3
realizations: 6
methods: [exact, greedy]
scenario:
  hall: rectangle
  hall_length_m: 80
  hall_width_m: 40
  path_loss: inf-dh
  shadowing_correlation_m: 10
  fading: rician
  rician_k_spread_db: standard
  delay_spread_s: 50e-9
  walls: [[30, 0, 30, 25, 10, 12]]
  racks: [[50, 10, 70, 13, 7, 1]]
  robot_paths_m: [[[5, 5], [75, 5], [75, 35]]]
  carrier_width_hz: 5e6
  subcarrier_spacing_hz: 30e3
  packet_bytes: 32
  dispersion: exact
  snr_gap_db: 2
  overhead: 0.2
  controller_antennas: 2
  robot_max_dbm: 0
  relay_max_dbm: 0
cases:
  outdated CSI: {robot_speed_mps: 2, csi_age_s: 1e-3}
  amplify: {relaying: af}
  one each: {relay_max_robots: 1}
sweep:
  K: [2, 4]
  N: [1, 2]
together: [K, N]
figure: {kind: [power, outage], x: K, statistic: median, unit: dBm, labels: {greedy: In turn}}
