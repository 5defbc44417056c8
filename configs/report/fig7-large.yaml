# Fig. 7 with the optimum on enough paired draws to judge the paper's statements about it.
seed: 1
realizations: 20000
methods: [exact]
scenario: {K: 5, N: 4, M: 10, eps_max: 1e-5, B: 1000}
sweep:
  theta: {from: 0.2, to: 0.7, step: 0.1}
figure:
  kind: shares
  x: theta
