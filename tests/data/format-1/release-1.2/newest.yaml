seed: 5
realizations: 6
methods: [exact, greedy]
scenario:
  K: 3
  N: 2
  M: 4
  B: 256
  fading: nakagami
  fixed_robots_m: [[120, 40]]
  cycle_time_s: 10e-3
  survival_time_s: 10e-3
  robot_max_dbm: 10
cases:
  relays: {relaying: df}
  access points: {relaying: wired}
sweep:
  nakagami_m: [1, 2.5]
figure: {kind: power, x: nakagami_m, compare: greedy}
