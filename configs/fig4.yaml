# Fig. 4 of arXiv 2106.02677: total power against the number of robots.
# Robots are placed anew in each realization; paper/fig4.yaml keeps one layout, as the paper does.
seed: 1
realizations: 100
methods: [ncp, qp, ncp-pruned, qp-pruned, exact]
scenario: {M: 10, theta: 0.5, B: 1000}
sweep:                      # every combination
  K: [2, 3, 4, 5, 6, 7, 8]
  N: [2, 4]
  eps_max: [1e-5, 1e-8]
figure:
  kind: power
  x: K
  statistic: auto           # means; and medians for ncp and qp, whose means rare runs rule
