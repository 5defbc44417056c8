# Fig. 5 with the optimum on enough paired draws to judge the paper's statements about it.
seed: 1
realizations: 20000
methods: [exact]
scenario: {K: 5, M: 10, theta: 0.5}
sweep:
  eps_max: {from: 1e-9, to: 1e-3, count: 7, scale: log}
  N: [2, 4]
  B: [800, 1000]
figure:
  kind: power
  x: eps_max
