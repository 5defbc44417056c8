# Each method's gap to the optimum as the relays move. Pruning helps least where they are near the controller.
seed: 1
realizations: 2000
methods: [ncp, qp, ncp-pruned, qp-pruned, exact]
scenario: {K: 5, N: 4, M: 10, eps_max: 1e-5, B: 1000}
sweep:
  theta: {from: 0.2, to: 0.7, step: 0.1}
figure:
  kind: gap
  x: theta
