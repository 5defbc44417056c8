# The config of a result folder in format 1. Neither is ever regenerated: later releases must open both.
seed: 11
realizations: 3
methods: [qp, ncp-pruned, exact, random]
traces: true
scenario: {K: 2, M: 3, B: [600, 900], hall: rectangle, path_loss: inf-dh, fading: rician, noise_figure_db: 40}
sweep:
  N: [1, 2]
figure: {kind: [power, convergence], x: N}
