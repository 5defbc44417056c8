# A production floor and a rack store in one 200 x 100 m hall, with a private 5G carrier and 12 vehicles.
# docs/planning/site-plans.md walks through it. The hall is made up, and no value was chosen for its result.
seed: 1
realizations: 20000
methods: [exact]
scenario:
  hall: rectangle
  hall_length_m: 200
  hall_width_m: 100
  hall_height_m: 10
  controller_position_m: [90, 50]
  controller_height_m: 8
  relay_height_m: 8
  walls:                      # a concrete fire wall with a gate: 5 + 4 dB a GHz
    - {x1: 100, y1: 0, x2: 100, y2: 45, height_m: 10, loss_db: 20}
    - {x1: 100, y1: 55, x2: 100, y2: 100, height_m: 10, loss_db: 20}
  racks:                      # x1, y1, x2, y2, height_m, loss_db_per_m; the loss is a guess, so measure yours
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

  path_loss: inf-sh           # its sparse clutter stands for the machines; the racks are counted above
  carrier_hz: 3.75e9
  shadowing_correlation_m: 10
  fading: rician
  rician_k_spread_db: standard
  delay_spread_s: standard

  K: 12
  N: 4                        # the most that `place` may use
  carrier_width_hz: 10e6      # 24 RBs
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
sweep:
  N: [0, 1, 2, 4]             # on a ring; `place` finds better sites
place:
  target_loss: 1e-6           # eps_max and a vehicle's outage together: 99.9999% availability
  coverage: 1                 # at every point of the paths
  mounts_m: [[25, 25], [25, 75], [60, 25], [60, 75], [105, 20], [105, 50], [105, 80], [130, 21], [130, 50],
             [130, 79], [155, 21], [155, 50], [155, 79], [180, 21], [180, 50], [180, 79]]
