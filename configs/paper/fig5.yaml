# Fig. 5 of arXiv 2106.02677: total power against the allowed packet error probability.
# As in the paper, there is one layout and only the fading varies; K robots are the first K of the list.
# The paper does not publish its robot positions, so we fitted them to its description. Agreement with the
# paper on this layout is therefore not independent confirmation. ../fig5.yaml has random layouts.
name: paper-fig5
seed: 1
realizations: 100
methods: [ncp, qp, ncp-pruned, qp-pruned, exact]
scenario:
  K: 5
  M: 10
  theta: 0.5
  relay_numbering: paper
  robot_positions_m: [[-44.8, 146.1], [10.7, 19.8], [204.8, 62.8], [-137.0, -197.0],
                      [285.5, 20.1], [272.8, 122.4], [261.6, 144.8], [266.5, -135.5]]
sweep:
  eps_max: {from: 1e-9, to: 1e-3, count: 7, scale: log}
  N: [2, 4]
  B: [800, 1000]
figure:
  kind: power
  x: eps_max
  methods: [qp]             # the paper's quadratic penalty algorithm; `plot --method` draws others
  compare: [ncp, qp]        # with the optimum, in a slim panel
  bands: false              # `plot --bands` adds the 95% confidence intervals
