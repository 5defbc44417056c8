# Fig. 2 of arXiv 2106.02677: one layout of 8 robots, with 2 and with 4 relays.
# The robots stand as in the first of the random layouts.
seed: 1
realizations: 1
methods: [exact]
scenario: {K: 8, M: 10, theta: 0.5, eps_max: 1e-5, B: 1000}
sweep:
  N: [2, 4]
figure:
  kind: layout
