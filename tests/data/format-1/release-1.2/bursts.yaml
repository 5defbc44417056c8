seed: 2
scenario:
  K: 1
  N: 0
  M: 1
  B: 256
  eps_max: 1e-9
  robot_positions_m: [[100, 0]]
  robot_max_dbm: 10
  carrier_hz: 3.75e9
  robot_speed_mps: 2
  cycle_time_s: 20e-3
  survival_time_s: 20e-3
sweep:
  fading: [rayleigh, rician]
