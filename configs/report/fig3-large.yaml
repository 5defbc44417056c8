# Fig. 3's setting on enough draws to judge the paper's statements about its algorithms,
# and the distribution of each method's gap to the optimum.
seed: 1
realizations: 5000
methods: [ncp, qp, ncp-pruned, qp-pruned, exact]
scenario: {K: 4, N: 4, M: 10, theta: 0.5, eps_max: 1e-5, B: 1000}
figure:
  kind: gap-cdf
