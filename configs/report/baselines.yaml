# What relays buy, and what choosing them well buys, against simple rules.
seed: 1
realizations: 10000
methods: [exact, greedy, nearest-relay, direct, random]
scenario: {K: 5, M: 10, theta: 0.4, eps_max: 1e-5, B: 1000}
sweep:
  N: [1, 2, 4, 6, 8]
figure:
  kind: power
  x: N
