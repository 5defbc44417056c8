# What each assumption costs or gives in the hall of ../warehouse.yaml, with the relays that `place` chose.
# Each case changes one thing, and the last makes the six ideal ones together. Run it with `relaysim outage`.
seed: 1
methods: [exact]
scenario:
  hall: rectangle
  hall_length_m: 200
  hall_width_m: 100
  hall_height_m: 10
  controller_position_m: [90, 50]
  controller_height_m: 8
  relay_height_m: 8
  walls:
    - {x1: 100, y1: 0, x2: 100, y2: 45, height_m: 10, loss_db: 20}
    - {x1: 100, y1: 55, x2: 100, y2: 100, height_m: 10, loss_db: 20}
  racks:
    - [115, 13, 190, 16, 7, 1]
    - [115, 27, 190, 30, 7, 1]
    - [115, 41, 190, 44, 7, 1]
    - [115, 56, 190, 59, 7, 1]
    - [115, 70, 190, 73, 7, 1]
    - [115, 84, 190, 87, 7, 1]
  robot_paths_m:
    - [[10, 10], [80, 10], [80, 90], [10, 90], [10, 10]]
    - [[80, 50], [195, 50]]
    - [[108, 7], [195, 7], [195, 93], [108, 93], [108, 7]]
    - [[108, 21.5], [195, 21.5]]
    - [[108, 35.5], [195, 35.5]]
    - [[108, 64.5], [195, 64.5]]
    - [[108, 78.5], [195, 78.5]]
  path_loss: inf-sh
  carrier_hz: 3.75e9
  shadowing_correlation_m: 10
  fading: rician
  rician_k_spread_db: standard
  delay_spread_s: standard
  K: 12
  relay_positions_m: [[130, 50], [180, 50]]
  carrier_width_hz: 10e6
  subcarrier_spacing_hz: 30e3
  packet_bytes: 32
  eps_max: 1e-7
  dispersion: exact
  snr_gap_db: 2
  overhead: 0.2
  noise_figure_db: 9
  controller_antennas: 2
  robot_speed_mps: 2
  csi_age_s: 1e-3
  robot_max_dbm: 23
  relay_total_max_dbm: 23
cases:
  As planned: {}
  Independent RBs: {delay_spread_s: none}
  Independent shadowing: {shadowing_correlation_m: 0}
  Fixed Rician K: {rician_k_spread_db: 0}
  Ideal code: {snr_gap_db: 0}
  No pilots: {overhead: 0}
  Perfect CSI: {robot_speed_mps: 0, csi_age_s: 0}
  No wall or racks: {walls: none, racks: none}
  1 controller antenna: {controller_antennas: 1}
  2 relay antennas: {relay_antennas: 2}
  Ideal radio:
    {delay_spread_s: none, shadowing_correlation_m: 0, rician_k_spread_db: 0, snr_gap_db: 0, overhead: 0,
     robot_speed_mps: 0, csi_age_s: 0}
place: {target_loss: 1e-6}
