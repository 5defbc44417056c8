# Fig. 3 of arXiv 2106.02677: (a) the power in the first 100 realizations, (b, c) convergence over all.
# ncp and qp are the paper's algorithms unchanged, so a few runs end far above the optimum.
seed: 1
realizations: 1000
methods: [ncp, qp, exact]
traces: true                # write each iteration to traces.csv
scenario: {K: 4, N: 4, M: 10, theta: 0.5, eps_max: 1e-5, B: 1000}
figure:
  kind: [runs, convergence]
  statistic: median         # those outliers would dominate a mean
  bands: false              # `plot --bands` adds the 95% confidence intervals
