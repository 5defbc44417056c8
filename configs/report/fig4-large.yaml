# Fig. 4 with the optimum on enough paired draws to judge the paper's statements about it.
seed: 1
realizations: 20000
methods: [exact]
scenario: {M: 10, theta: 0.5, B: 1000}
sweep:
  K: [2, 3, 4, 5, 6, 7, 8]
  N: [2, 4]
  eps_max: [1e-5, 1e-8]
figure:
  kind: power
  x: K
