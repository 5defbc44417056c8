# Fig. 5 of arXiv 2106.02677: total power against the allowed packet error probability.
seed: 1
realizations: 1000
methods: [ncp, qp, exact]
scenario: {K: 5, M: 10, theta: 0.5}
sweep:
  eps_max: {from: 1e-9, to: 1e-3, count: 7, scale: log}
  N: [2, 4]
  B: [800, 1000]
figure:
  kind: power
  x: eps_max
  methods: [qp]             # the paper's quadratic penalty algorithm; `plot --method` draws others
  statistic: auto           # medians for ncp and qp, since a few outliers dominate their means
  compare: [ncp, qp]        # with the optimum, in a slim panel
  bands: false              # `plot --bands` adds the 95% confidence intervals
