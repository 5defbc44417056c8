# Fig. 7 of arXiv 2106.02677: the share of robots that send directly and through each relay.
# Over random layouts the four relays are alike; in the paper's one layout they are not.
seed: 1
realizations: 3000          # so that noise does not make the four relays look unlike
methods: [qp, exact]
scenario: {K: 5, N: 4, M: 10, eps_max: 1e-5, B: 1000}
sweep:
  theta: {from: 0.2, to: 0.7, step: 0.1}
figure:
  kind: shares
  x: theta
  methods: [qp]             # the paper's quadratic penalty algorithm; `plot --method` draws others
  bands: false              # `plot --bands` adds the 95% confidence intervals
