# Fig. 4 of arXiv 2106.02677: total power against the number of robots.
# As in the paper, there is one layout and only the fading varies; K robots are the first K of the list.
# The robot positions were fitted to the description in arXiv 2106.02677, which does not list them, so
# agreement with that paper on this layout is not independent confirmation. ../fig4.yaml has random layouts.
name: paper-fig4
seed: 1
realizations: 100
methods: [ncp, qp, ncp-pruned, qp-pruned, exact]
scenario:
  M: 10
  theta: 0.5
  B: 1000
  relay_numbering: paper
  robot_positions_m: [[-44.8, 146.1], [10.7, 19.8], [204.8, 62.8], [-137.0, -197.0],
                      [285.5, 20.1], [272.8, 122.4], [261.6, 144.8], [266.5, -135.5]]
sweep:
  K: [2, 3, 4, 5, 6, 7, 8]
  N: [2, 4]
  eps_max: [1e-5, 1e-8]
figure:
  kind: power
  x: K
  yscale: linear
  methods: [qp]             # the paper's quadratic penalty algorithm; `plot --method` draws others
  compare: [ncp, qp]        # with the optimum, in a slim panel
  bands: false              # `plot --bands` adds the 95% confidence intervals
