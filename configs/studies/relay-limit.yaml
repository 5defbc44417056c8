# What a limit on a relay's robots costs, and how far greedy then falls behind the optimum.
seed: 1
realizations: 1000
methods: [exact, greedy]
scenario: {K: 10, N: 4, M: 12, theta: 0.4}
sweep:
  relay_max_robots: [0, 1, 2, 3, 4, 6]
figure:
  kind: [power, gap]
