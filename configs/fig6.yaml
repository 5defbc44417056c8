# Fig. 6 of arXiv 2106.02677: total power against the relay ring's radius, theta times the hall's.
# The paper's text does not give the two values of eps_max; these are those of its Fig. 4.
seed: 1
realizations: 1000
methods: [ncp, qp, exact]
scenario: {K: 5, M: 10, B: 1000}
sweep:
  theta: {from: 0.2, to: 0.7, step: 0.1}
  N: [2, 4]
  eps_max: [1e-5, 1e-8]
figure:
  kind: power
  x: theta
  methods: [qp]             # the paper's quadratic penalty algorithm; `plot --method` draws others
  statistic: auto           # medians for ncp and qp, since a few outliers dominate their means
  compare: [ncp, qp]        # with the optimum, in a slim panel
  bands: false              # `plot --bands` adds the 95% confidence intervals
