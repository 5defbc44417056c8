# Each method's gap to the optimum as packets get shorter.
seed: 1
realizations: 2000
methods: [ncp, qp, ncp-pruned, qp-pruned, exact]
scenario: {K: 5, N: 4, M: 10, theta: 0.5, eps_max: 1e-5}
sweep:
  B: [256, 400, 600, 800, 1000]
figure:
  kind: gap
  x: B
