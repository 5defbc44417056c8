# Fig. 5 of arXiv 2106.02677: total power against the allowed packet error probability.
seed: 1
realizations: 100
methods: [ncp, qp, ncp-pruned, qp-pruned, exact]
scenario: {K: 5, M: 10, theta: 0.5}
sweep:
  eps_max: {from: 1e-9, to: 1e-3, count: 7, scale: log}
  N: [2, 4]
  B: [800, 1000]
figure:
  kind: power
  x: eps_max
  statistic: auto           # means; and medians for ncp and qp, whose means rare runs rule
