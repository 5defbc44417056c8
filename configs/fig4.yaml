# Fig. 4 of arXiv 2106.02677: total power against the number of robots.
# Robots are placed anew in each realization; paper/fig4.yaml keeps one layout, as the paper does.
seed: 1
realizations: 2000          # with fewer, sampling noise bends the medians visibly
methods: [ncp, qp, exact]   # `sweep --methods` runs others, such as qp-pruned
scenario: {M: 10, theta: 0.5, B: 1000}
sweep:                      # every combination
  K: [2, 3, 4, 5, 6, 7, 8]
  N: [2, 4]
  eps_max: [1e-5, 1e-8]
figure:
  kind: power
  x: K
  methods: [qp]             # the paper's quadratic penalty algorithm; `plot --method` draws others
  statistic: auto           # medians for ncp and qp, since a few outliers dominate their means
  compare: [ncp, qp]        # with the optimum, in a slim panel
  bands: false              # `plot --bands` adds the 95% confidence intervals
